//! Depth-first AND/OR search with a cache, which can be paused and divided.
//!
//! A *part* is a problem that shares no variable with any other. Its value is the sum of its two *cases*,
//! and a case is a factor times some smaller parts (Dechter and Mateescu, *AND/OR Search Spaces for
//! Graphical Models*). For an optimum the sum is a maximum, and a part need only be solved if it can
//! exceed a *floor*. All magnitudes here are natural logarithms, and a missing value is 0, or at most the floor.

use super::cache::{Cache, Key, Known};
use crate::Result;

pub(crate) const NO_FLOOR: f64 = f64::NEG_INFINITY;

/// What is searched, and in which semiring.
pub(crate) trait Space: Sized {
    type Part;
    type Value: Clone;

    /// Whether the sum is a maximum.
    const PRUNES: bool;

    /// Equal for parts that are the same problem.
    fn key(&mut self, part: &Self::Part) -> Key;

    /// Solves a part by tables, or chooses its cases.
    fn open(&mut self, part: &mut Self::Part, floor: f64) -> Result<Opened<Self::Value>>;

    /// Propagates a case, 0 or 1, and splits what is left. A [`leave`](Self::leave) follows in any event.
    fn enter(&mut self, part: &Self::Part, case: u8, floor: f64) -> Result<Option<Product<Self>>>;

    /// `is_zero` tells that the case has come to nothing.
    fn leave(&mut self, _cache: &mut Cache<Self::Value>, _is_zero: bool) {}

    /// A value that is no more than the part's, if one is at hand.
    fn guess(&mut self, _part: &Self::Part) -> Result<Option<Self::Value>> {
        Ok(None)
    }

    fn multiply(&mut self, product: &mut Self::Value, factor: &Self::Value);

    fn add(&mut self, first: Self::Value, second: Self::Value) -> Self::Value;

    /// Is given each product once it has all of its factors.
    fn complete(&mut self, _product: &mut Self::Value) {}

    fn ln(value: &Self::Value) -> f64;

    /// The part's value is no more.
    fn ceiling(_part: &Self::Part) -> f64 {
        f64::INFINITY
    }

    fn part_bytes(part: &Self::Part) -> usize;

    fn value_bytes(value: &Self::Value) -> usize;

    /// About the nanoseconds that it has taken so far. They are counted, so they are the same in every run.
    fn work(&self) -> f64;

    fn add_to(&mut self, sum: &mut Option<Self::Value>, term: Option<Self::Value>) {
        *sum = match (sum.take(), term) {
            (Some(sum), Some(term)) => Some(self.add(sum, term)),
            (sum, term) => sum.or(term),
        };
    }

    /// What a further term has to exceed.
    fn raised(floor: f64, sum: Option<&Self::Value>) -> f64 {
        sum.filter(|_| Self::PRUNES).map_or(floor, |sum| floor.max(Self::ln(sum)))
    }
}

pub(crate) enum Opened<V> {
    Solved(Option<V>),
    Branched,
}

pub(crate) struct Product<S: Space> {
    pub(crate) factor: S::Value,
    /// The last is solved first.
    pub(crate) parts: Vec<S::Part>,
}

impl<S: Space> Product<S> {
    pub(crate) fn ceiling(&self) -> f64 {
        S::ln(&self.factor) + self.parts.iter().map(S::ceiling).sum::<f64>()
    }

    /// What one more part has to exceed, if the whole is to exceed `floor`.
    fn floor_beside(&self, floor: f64) -> f64 {
        if floor == NO_FLOOR { floor } else { floor - self.ceiling() }
    }

    fn bytes(&self) -> usize {
        S::value_bytes(&self.factor) + self.parts.iter().map(S::part_bytes).sum::<usize>()
    }
}

/// A part whose cases are under way.
struct Frame<S: Space> {
    part: S::Part,
    /// `None` if another dive has one of its cases.
    key: Option<Key>,
    floor: f64,
    sum: Option<S::Value>,
    next_case: u8,
    /// The present case.
    product: Option<Product<S>>,
    /// Of this frame and those above it, when its case was entered.
    bytes: usize,
}

/// The search of one product.
pub(crate) struct Dive<S: Space> {
    /// `None` once it has come to nothing.
    root: Option<Product<S>>,
    frames: Vec<Frame<S>>,
}

pub(crate) enum Progress<V> {
    Finished(Option<V>),
    Paused,
    /// Its frames have outgrown their memory.
    Full,
}

/// What a dive may take before it pauses.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub(crate) work: f64,
    pub(crate) bytes: usize,
}

impl<S: Space> Dive<S> {
    pub(crate) fn new(root: Product<S>) -> Self {
        Self { root: Some(root), frames: Vec::new() }
    }

    /// Its value is no more.
    pub(crate) fn ceiling(&self) -> f64 {
        let open = self.frames.first().map_or(0.0, |frame| S::ceiling(&frame.part));
        self.root.as_ref().map_or(NO_FLOOR, |root| root.ceiling() + open)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.root.as_ref().map_or(0, Product::bytes)
            + self.frames.last().map_or(0, |frame| frame.bytes)
    }

    /// Goes on to the end, or until the allowance is spent. The floor may have risen since the last time.
    /// After an error, it is still good for its bounds.
    pub(crate) fn run(
        &mut self,
        space: &mut S,
        cache: &mut Cache<S::Value>,
        floor: f64,
        allowance: Allowance,
    ) -> Result<Progress<S::Value>> {
        let end = space.work() + allowance.work;
        self.raise_floors(floor);
        loop {
            let Some(frame) = self.frames.last_mut() else {
                match self.root.take_if(|root| root.parts.is_empty()) {
                    Some(Product { mut factor, .. }) => {
                        space.complete(&mut factor);
                        return Ok(Progress::Finished(Some(factor)));
                    }
                    None if self.root.is_none() => return Ok(Progress::Finished(None)),
                    None if space.work() > end => return Ok(Progress::Paused),
                    None => self.start_part(space, cache, floor)?,
                }
                continue;
            };
            let own_floor = S::raised(frame.floor, frame.sum.as_ref());
            if let Some(Product { mut factor, .. }) =
                frame.product.take_if(|case| case.parts.is_empty())
            {
                space.leave(cache, false);
                space.complete(&mut factor);
                space.add_to(&mut frame.sum, Some(factor));
            } else if frame.product.is_some() {
                if frame.bytes > allowance.bytes {
                    return Ok(Progress::Full);
                } else if space.work() > end {
                    return Ok(Progress::Paused);
                }
                self.start_part(space, cache, own_floor)?;
            } else if frame.next_case < 2 && S::ceiling(&frame.part) > own_floor {
                self.start_case(space, cache, own_floor)?;
            } else {
                let Frame { key, floor, sum, .. } = self.frames.pop().expect("there is a frame");
                let value = sum.filter(|sum| !S::PRUNES || S::ln(sum) > floor);
                self.finish_part(space, cache, key, floor, value);
            }
        }
    }

    fn raise_floors(&mut self, mut floor: f64) {
        let mut above = self.root.as_ref();
        for frame in self.frames.iter_mut().filter(|_| S::PRUNES) {
            frame.floor = above.map_or(floor, |product| product.floor_beside(floor));
            floor = S::raised(frame.floor, frame.sum.as_ref());
            above = frame.product.as_ref();
        }
    }

    /// The deepest product.
    fn present(&mut self) -> &mut Option<Product<S>> {
        self.frames.last_mut().map_or(&mut self.root, |frame| &mut frame.product)
    }

    fn start_case(&mut self, space: &mut S, cache: &mut Cache<S::Value>, floor: f64) -> Result<()> {
        let (frame, above) = self.frames.split_last_mut().expect("there is a frame");
        frame.product = space.enter(&frame.part, frame.next_case, floor)?;
        frame.next_case += 1;
        let Some(product) = &frame.product else {
            space.leave(cache, true);
            return Ok(());
        };
        let own = product.bytes() + frame.sum.as_ref().map_or(0, S::value_bytes);
        // The case above has counted this frame's part.
        frame.bytes = own + above.last().map_or(S::part_bytes(&frame.part), |frame| frame.bytes);
        Ok(())
    }

    /// Takes the next part of the present product, which is to exceed `floor`.
    fn start_part(&mut self, space: &mut S, cache: &mut Cache<S::Value>, floor: f64) -> Result<()> {
        let product = self.present().as_mut().expect("there is a product");
        let mut part = product.parts.pop().expect("it has a part left");
        let floor = product.floor_beside(floor);
        let key = space.key(&part);
        match cache.get(key) {
            Some(Known::Exactly(value)) => self.take_factor(space, Some(value)),
            Some(&Known::AtMost(most)) if most <= floor => self.give_up(space, cache),
            _ => match space
                .open(&mut part, floor)
                .and_then(|opened| Ok((opened, space.guess(&part)?)))
            {
                Ok((Opened::Solved(value), _)) => {
                    let value = value.filter(|value| !S::PRUNES || S::ln(value) > floor);
                    self.finish_part(space, cache, Some(key), floor, value);
                }
                Ok((Opened::Branched, sum)) => {
                    let bytes =
                        self.frames.last().map_or(S::part_bytes(&part), |frame| frame.bytes);
                    self.frames.push(Frame {
                        part,
                        key: Some(key),
                        floor,
                        sum,
                        next_case: 0,
                        product: None,
                        bytes,
                    });
                }
                Err(error) => {
                    product.parts.push(part);
                    return Err(error);
                }
            },
        }
        Ok(())
    }

    fn finish_part(
        &mut self,
        space: &mut S,
        cache: &mut Cache<S::Value>,
        key: Option<Key>,
        floor: f64,
        value: Option<S::Value>,
    ) {
        let is_zero = value.is_none();
        self.take_factor(space, value.as_ref());
        if let Some(key) = key {
            let bytes = value.as_ref().map_or(0, S::value_bytes);
            cache.insert(key, value.map_or(Known::AtMost(floor), Known::Exactly), bytes);
        }
        if is_zero {
            self.give_up(space, cache);
        }
    }

    fn take_factor(&mut self, space: &mut S, value: Option<&S::Value>) {
        if let Some((product, value)) = self.present().as_mut().zip(value) {
            space.multiply(&mut product.factor, value);
        }
    }

    /// The present product has come to nothing.
    fn give_up(&mut self, space: &mut S, cache: &mut Cache<S::Value>) {
        *self.present() = None;
        if !self.frames.is_empty() {
            space.leave(cache, true);
        }
    }

    /// What has been found so far, with guesses for the parts that wait. It is no more than the dive's value.
    pub(crate) fn so_far(&self, space: &mut S) -> Result<Option<S::Value>> {
        let mut finish = |product: Option<&Product<S>>,
                          open: Option<Option<S::Value>>,
                          sum: Option<S::Value>| {
            let mut value = product.map(|product| product.factor.clone());
            let waiting = product.iter().flat_map(|product| &product.parts);
            let guesses = waiting.map(|part| space.guess(part)).collect::<Result<Vec<_>>>()?;
            for factor in open.into_iter().chain(guesses) {
                value = value.zip(factor).map(|(mut value, factor)| {
                    space.multiply(&mut value, &factor);
                    value
                });
            }
            value.iter_mut().for_each(|value| space.complete(value));
            space.add_to(&mut value, sum);
            Ok::<_, crate::Error>(value)
        };
        let mut below = None;
        for frame in self.frames.iter().rev() {
            below = Some(finish(frame.product.as_ref(), below, frame.sum.clone())?);
        }
        finish(self.root.as_ref(), below, None)
    }

    /// Gives away the highest case that has not been started, if no other part waits beside it. What the
    /// frames above that have found is added to `sum`. Only for a space whose parts are self-contained.
    pub(crate) fn divide(&mut self, space: &mut S, sum: &mut Option<S::Value>) -> Option<Self> {
        loop {
            let root = self.root.as_mut().filter(|root| root.parts.is_empty())?;
            let case = self.frames.first_mut()?.product.take()?;
            let mut top = self.frames.remove(0);
            let kept = self.frames.first().map_or(0, |frame| S::part_bytes(&frame.part));
            self.frames
                .iter_mut()
                .for_each(|frame| frame.bytes = (frame.bytes + kept).saturating_sub(top.bytes));
            let found = top.sum.take().map(|found| {
                let mut value = root.factor.clone();
                space.multiply(&mut value, &found);
                space.complete(&mut value);
                value
            });
            space.add_to(sum, found);
            let other = (top.next_case < 2).then(|| Self {
                root: Some(Product { factor: root.factor.clone(), parts: Vec::new() }),
                frames: vec![Frame { key: None, bytes: S::part_bytes(&top.part), ..top }],
            });
            space.multiply(&mut root.factor, &case.factor);
            root.parts = case.parts;
            if other.is_some() {
                return other;
            }
        }
    }
}
