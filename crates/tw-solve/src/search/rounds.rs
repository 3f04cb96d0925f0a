//! The search on all threads, in rounds of counted work.
//!
//! Each part at the root has some dives, which together cover it. A round deals them to the threads. A thread takes
//! the one with the highest ceiling, goes on with it for a while, and divides it. For an optimum that is the hybrid
//! best-first search of Allouche, de Givry, Katsirelos, Schiex and Zytnicki, whose bound improves as it goes. Threads
//! learn from each other only between rounds, so the result does not depend on their timing.

use std::time::{Duration, Instant};

use em_io::{Context, MaybeOutOfMemory};

use super::{
    cache::Cache,
    dive::{Allowance, Dive, NO_FLOOR, Product, Progress, Space},
};
use crate::{Error, Limit, Result};

/// What a space does for a part at the root.
pub(crate) trait Rooted:
    Space<Part: Clone + Send + Sync, Value: Default + Send + Sync> + Send
{
    /// The caches get one part in so many of the memory.
    const CACHE_PARTS: usize = 16;

    /// Its work is paid from this budget from now on. `spent` has gone into the present part.
    fn prepare(&mut self, ctx: &Context, spent: f64);

    /// Looks at the whole part with all threads: at first, and whenever the work on it has doubled.
    fn review(&mut self, component: &mut Component<Self>) -> Result<()>;

    /// A local search of about `work` nanoseconds.
    fn improve(
        &mut self,
        _part: &Self::Part,
        _best: Option<&Self::Value>,
        _work: f64,
    ) -> Result<Option<Self::Value>> {
        Ok(None)
    }
}

/// A part at the root.
pub(crate) struct Component<S: Space> {
    pub(crate) part: S::Part,
    /// Of the cases that are done. For an optimum, the best so far.
    pub(crate) sum: Option<S::Value>,
    /// Its value is no more.
    pub(crate) ceiling: f64,
    pub(crate) spent: f64,
    dives: Vec<Dive<S>>,
    /// The highest ceiling of the dives that were dropped for their memory.
    lost: f64,
    next_review: f64,
    /// Of each round, for the local search.
    local_share: f64,
}

impl<S: Rooted> Component<S> {
    /// `sum` is a first solution.
    pub(crate) fn new(part: S::Part, sum: Option<S::Value>) -> Self {
        let dive = Dive::new(Product { factor: S::Value::default(), parts: vec![part.clone()] });
        let local_share = if S::PRUNES { 0.25 } else { 0.0 };
        Self {
            ceiling: S::ceiling(&part),
            part,
            sum,
            spent: 0.0,
            dives: vec![dive],
            lost: NO_FLOOR,
            next_review: 0.0,
            local_share,
        }
    }

    /// Forgets the dives, for a better order of the part. Only an optimum can keep what they have found.
    pub(crate) fn restart(&mut self) {
        self.dives = Self::new(self.part.clone(), None).dives;
        self.lost = NO_FLOOR;
        self.sum.take_if(|_| !S::PRUNES);
    }

    /// Ends its search with the exact value.
    pub(crate) fn solve(&mut self, value: Option<S::Value>) {
        (self.sum, self.lost) = (value, NO_FLOOR);
        self.dives.clear();
        self.update();
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.dives.is_empty() && self.lost == NO_FLOOR
    }

    /// Fails if a dive has been dropped for its memory.
    pub(crate) fn require_room(&self, ctx: &Context) -> Result<()> {
        if self.lost > NO_FLOOR { Ok(ctx.reserve(ctx.memory()).map(drop)?) } else { Ok(()) }
    }

    fn update(&mut self) {
        let floor = S::raised(NO_FLOOR, self.sum.as_ref());
        self.dives.retain(|dive| dive.ceiling().min(self.ceiling) > floor);
        self.lost = if self.lost.min(self.ceiling) > floor { self.lost } else { NO_FLOOR };
        let open = self.dives.iter().map(Dive::ceiling).fold(self.lost.max(floor), f64::max);
        self.ceiling = match self.is_solved() {
            true => self.sum.as_ref().map_or(NO_FLOOR, S::ln),
            false => self.ceiling.min(open),
        };
    }
}

/// One thread's work on one component in one round.
struct Job<S: Space> {
    component: usize,
    work: f64,
    sum: Option<S::Value>,
    /// By ascending ceilings.
    dives: Vec<Dive<S>>,
    lost: f64,
    has_improved: bool,
}

struct Worker<S: Space> {
    space: S,
    cache: Cache<S::Value>,
    jobs: Vec<Job<S>>,
}

impl<S: Rooted> Job<S> {
    fn insert(&mut self, dive: Dive<S>) {
        let ceiling = dive.ceiling();
        self.dives.insert(self.dives.partition_point(|other| other.ceiling() <= ceiling), dive);
    }

    /// The dives may take `bytes` together. Afterwards `work` is what it took.
    fn run(
        &mut self,
        space: &mut S,
        cache: &mut Cache<S::Value>,
        component: &Component<S>,
        bytes: usize,
    ) -> Result<()> {
        /// A thread keeps up to so many dives: of a sum for others that run out of work, and of an optimum for the bound.
        const MOST_DIVES: [usize; 2] = [4, 1024];
        /// A dive goes on for at most one part in so many of a round.
        const TURNS: f64 = 4.0;
        let start = space.work();
        let end = start + self.work;
        let mut best = component.sum.clone().filter(|_| S::PRUNES);
        if component.local_share > 0.0 && component.spent > 0.0 {
            let share = if self.dives.is_empty() { 1.0 } else { component.local_share };
            let found = space.improve(&component.part, best.as_ref(), share * self.work)?;
            self.has_improved =
                S::raised(NO_FLOOR, found.as_ref()) > S::raised(NO_FLOOR, best.as_ref());
            space.add_to(&mut best, found);
        }
        self.sum = best;
        let mut held: usize = self.dives.iter().map(Dive::bytes).sum();
        while space.work() < end
            && let Some(mut dive) = self.dives.pop()
        {
            let (floor, ceiling) = (S::raised(NO_FLOOR, self.sum.as_ref()), dive.ceiling());
            held -= dive.bytes();
            if ceiling <= floor {
                continue;
            }
            let allowance = Allowance {
                work: self.work / TURNS,
                bytes: bytes.saturating_sub(held).max(bytes / 2),
            };
            let is_full = match dive.run(space, cache, floor, allowance) {
                Ok(Progress::Finished(value)) => {
                    space.add_to(&mut self.sum, value);
                    continue;
                }
                Ok(progress) => matches!(progress, Progress::Full),
                Err(error) if error.is_out_of_memory() => true,
                Err(error) => {
                    self.dives.push(dive);
                    return Err(error);
                }
            };
            let found = if S::PRUNES { dive.so_far(space) } else { Ok(None) };
            space.add_to(&mut self.sum, found.as_ref().ok().cloned().flatten());
            let before = dive.bytes();
            let most_dives = MOST_DIVES[usize::from(S::PRUNES)];
            // The other dives must leave room to go deep.
            let room = (bytes / 2).saturating_sub(if S::PRUNES && is_full { 0 } else { before });
            while held < room
                && (is_full || self.dives.len() < most_dives)
                && let Some(other) = dive.divide(space, &mut self.sum)
            {
                held += other.bytes();
                self.insert(other);
            }
            if is_full && dive.bytes() >= before {
                self.lost = self.lost.max(ceiling);
            } else {
                held += dive.bytes();
                self.insert(dive);
            }
            em_io::if_affordable(found)?;
        }
        self.work = space.work() - start;
        Ok(())
    }
}

struct Rounds<'a, S: Rooted> {
    components: &'a mut [Component<S>],
    workers: Vec<Worker<S>>,
    dive_bytes: usize,
    spent: f64,
}

impl<S: Rooted> Rounds<'_, S> {
    /// False once nothing more can be done.
    fn review(&mut self, ctx: &Context) -> Result<bool> {
        /// Sooner than this, a second review would cost more than the search.
        const LEAST_WORK: f64 = 1e7;
        let space = &mut self.workers[0].space;
        for component in self.components.iter_mut().filter(|component| !component.is_solved()) {
            if component.spent >= component.next_review {
                let before = space.work();
                space.prepare(ctx, component.spent);
                em_io::if_affordable(space.review(component))?;
                component.update();
                self.spent += space.work() - before;
                component.next_review = LEAST_WORK.max(2.0 * component.spent);
            }
        }
        let is_impossible = self.components.iter().any(|component| component.ceiling == NO_FLOOR);
        let is_open = |component: &Component<S>| {
            !component.is_solved() && (S::PRUNES || !component.dives.is_empty())
        };
        Ok(!is_impossible && self.components.iter().any(is_open))
    }

    fn deal(&mut self, work: f64) {
        let open =
            self.components.iter_mut().enumerate().filter(|(_, component)| !component.is_solved());
        let open = Vec::from_iter(open);
        let threads = self.workers.len();
        let threads_each = threads.div_ceil(open.len());
        let work = work / (open.len() * threads_each).div_ceil(threads) as f64;
        for (place, (number, component)) in open.into_iter().enumerate() {
            component.dives.sort_by(|a, b| a.ceiling().total_cmp(&b.ceiling()));
            let job = |_| Job {
                component: number,
                work,
                sum: None,
                dives: Vec::new(),
                lost: NO_FLOOR,
                has_improved: false,
            };
            let mut jobs = Vec::from_iter((0..threads_each).map(job));
            component
                .dives
                .drain(..)
                .enumerate()
                .for_each(|(rank, dive)| jobs[rank % threads_each].dives.push(dive));
            for (offset, job) in jobs.into_iter().enumerate() {
                self.workers[(place * threads_each + offset) % threads].jobs.push(job);
            }
        }
    }

    /// The dives come back to their components also after an error.
    fn run(&mut self, ctx: &Context, work: f64) -> Result<()> {
        const SHARES: [f64; 2] = [1.0 / 16.0, 0.75];
        let bytes = ctx.share(self.workers.len());
        let parts =
            self.workers.iter().map(|_| ctx.part(bytes, 1)).collect::<em_io::Result<Vec<_>>>()?;
        self.deal(work);
        let (components, dive_bytes) = (&*self.components, self.dive_bytes);
        let outcomes = ctx.map_parallel(self.workers.iter_mut().zip(parts), |(worker, part)| {
            let Worker { space, cache, jobs } = worker;
            let bytes = dive_bytes / jobs.len().max(1);
            let outcome = jobs.iter_mut().try_for_each(|job| {
                let component = &components[job.component];
                space.prepare(&part, component.spent);
                job.run(space, cache, component, bytes)
            });
            space.prepare(ctx, 0.0);
            outcome
        });
        for Worker { space, jobs, .. } in &mut self.workers {
            for job in jobs.drain(..) {
                let component = &mut self.components[job.component];
                space.add_to(&mut component.sum, job.sum);
                component.dives.extend(job.dives);
                component.lost = component.lost.max(job.lost);
                component.spent += job.work;
                self.spent += job.work;
                if S::PRUNES {
                    let factor = if job.has_improved { 2.0 } else { 0.9 };
                    component.local_share =
                        (factor * component.local_share).clamp(SHARES[0], SHARES[1]);
                }
            }
        }
        self.components.iter_mut().for_each(Component::update);
        outcomes.into_iter().collect()
    }
}

/// Tells the context how far a search has come, and once that it may take long.
pub(crate) struct Reporter {
    start: Instant,
    deadline: Option<Instant>,
    most_work: Option<f64>,
    has_warned: bool,
}

impl Reporter {
    pub(crate) fn new(limit: &Limit, most_work: Option<f64>) -> Self {
        Self {
            start: Instant::now(),
            deadline: limit.as_stop().deadline(),
            most_work,
            has_warned: false,
        }
    }

    /// False once the work is spent.
    pub(crate) fn report(&mut self, ctx: &Context, spent: f64) -> bool {
        const STEPS: f64 = 1e3;
        /// Most searches that end soon end within so many nanoseconds.
        const SOON: f64 = 5e8;
        let of_time =
            self.deadline.map(|end| self.start.elapsed().div_duration_f64(end - self.start));
        if let Some(done) =
            of_time.into_iter().chain(self.most_work.map(|most| spent / most)).reduce(f64::max)
        {
            ctx.progress((STEPS * done.min(1.0)) as u64, STEPS as u64);
        }
        if spent > SOON && self.deadline.is_none() && !std::mem::replace(&mut self.has_warned, true)
        {
            ctx.expect_search(self.most_work.map(|most| Duration::from_secs_f64(most / 1e9)));
        }
        self.most_work.is_none_or(|most| spent < most)
    }
}

/// Searches until all components are solved, one is impossible, or the limit is reached. `space` makes a thread's.
pub(crate) fn run<S: Rooted>(
    ctx: &Context,
    components: &mut [Component<S>],
    space: impl Fn(u64) -> S,
    (limit, is_sure_to_end): (&Limit, bool),
) -> Result<()> {
    /// The work of a thread in the first round, and in the longest.
    const WORK: [f64; 2] = [1e6, 2e8];
    /// Less than this for each is not worth a thread.
    const LEAST_BYTES: usize = 4 << 20;
    /// A dive should have room for about so many copies of its part.
    const DEPTH: usize = 64;
    let _phase = ctx.phase("search");
    let threads = ctx.threads().min(ctx.available() / LEAST_BYTES).max(1);
    // The rest is for the tables.
    let cache_bytes = ctx.share(S::CACHE_PARTS) / threads;
    let largest =
        components.iter().map(|component| S::part_bytes(&component.part)).max().unwrap_or(0);
    let dive_bytes = (DEPTH * largest).clamp(ctx.share(6) / threads, ctx.share(2) / threads);
    let _paid = ctx.reserve(threads * (cache_bytes + dive_bytes))?;
    let worker =
        |number| Worker { space: space(number), cache: Cache::new(cache_bytes), jobs: Vec::new() };
    let mut rounds = Rounds {
        components,
        workers: (0..threads as u64).map(worker).collect(),
        // The first dive shares its part with the component.
        dive_bytes: dive_bytes + largest / threads,
        spent: 0.0,
    };
    let mut reporter = Reporter::new(limit, limit.most_work(is_sure_to_end));
    let outcome = ctx.until(limit.as_stop(), |ctx| {
        while rounds.review(ctx)? && reporter.report(ctx, rounds.spent) {
            ctx.check_cancelled()?;
            if rounds.components.iter().any(|component| component.lost > NO_FLOOR) {
                reporter.most_work = limit.most_work(false);
            }
            let longest = if S::PRUNES { WORK[1] } else { 10.0 * WORK[1] };
            rounds.run(ctx, (rounds.spent / (4 * threads) as f64).clamp(WORK[0], longest))?;
        }
        Ok(())
    });
    match outcome {
        Err(Error::Machine(em_io::Error::Cancelled)) => Ok(ctx.check_cancelled()?),
        outcome => outcome,
    }
}

/// What a search has come to.
pub(crate) struct Searched<T> {
    /// `None` if there is none, or none has been found.
    pub(crate) answer: Option<T>,
    /// The natural logarithm of the answer's weight, or of a sum's lower bound.
    pub(crate) ln: f64,
    /// If the search has not finished, the true one is at most this.
    pub(crate) ceiling: Option<f64>,
}

impl<T> Searched<T> {
    pub(crate) const IMPOSSIBLE: Self = Self { answer: None, ln: NO_FLOOR, ceiling: None };

    pub(crate) fn exact(ln: f64, answer: T) -> Self {
        Self { answer: ln.is_finite().then_some(answer), ln, ceiling: None }
    }

    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Searched<U> {
        Searched { answer: self.answer.map(convert), ln: self.ln, ceiling: self.ceiling }
    }

    /// The product of a factor and the components.
    pub(crate) fn of<S: Rooted<Value = T>>(
        space: &mut S,
        factor: T,
        components: &[Component<S>],
    ) -> Self {
        let ceiling =
            S::ln(&factor) + components.iter().map(|component| component.ceiling).sum::<f64>();
        if components.iter().any(|component| component.ceiling == NO_FLOOR) {
            return Self::IMPOSSIBLE;
        }
        let mut answer = components.iter().try_fold(factor, |mut product, component| {
            space.multiply(&mut product, component.sum.as_ref()?);
            Some(product)
        });
        answer.iter_mut().for_each(|answer| space.complete(answer));
        let is_open = !components.iter().all(Component::is_solved);
        Self {
            ln: answer.as_ref().map_or(NO_FLOOR, S::ln),
            answer,
            ceiling: is_open.then_some(ceiling),
        }
    }
}
