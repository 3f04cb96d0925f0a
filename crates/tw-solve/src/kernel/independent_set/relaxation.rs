//! The vertices that the linear relaxation decides (Nemhauser and Trotter).
//!
//! Each vertex sends its weight to copies of its neighbours, which take up to theirs, in a maximum flow by Dinic's method.
//! Its residual graph is a 2-SAT formula on whether a vertex is in the set. Each vertex that it does not make contradict
//! itself is decided, which leaves the fewest halves (Iwata, Oka and Yoshida, *Linear-Time FPT Algorithms via Network Flow*).

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

/// A vertex that sends, and so is in the set, is 2v. Its copy that takes, and is out of it, is 2v + 1.
type Literal = usize;

struct Flow<'a> {
    graph: &'a Graph,
    /// Where each vertex's arcs start, and for each arc the number of the opposite one.
    starts: Array<usize>,
    opposite: Array<usize>,
    /// By arc.
    sent: Array<i64>,
    /// By literal: what it may yet send or take.
    spare: Array<i64>,
}

impl Flow<'_> {
    /// The other end of a literal's arc number `at`, and the arc that carries the flow between them.
    fn step(&self, literal: Literal, at: usize) -> Option<(Literal, usize)> {
        let other = *self.graph.neighbours((literal / 2) as Vertex).get(at)? as usize;
        let arc = self.starts[literal / 2] + at;
        Some(if literal.is_multiple_of(2) {
            (2 * other + 1, arc)
        } else {
            (2 * other, self.opposite[arc])
        })
    }

    fn is_open(&self, literal: Literal, arc: usize) -> bool {
        literal.is_multiple_of(2) || self.sent[arc] > 0
    }

    /// Sends along paths that go from each level to the next. False if there was none.
    fn augment(&mut self, ctx: &Context) -> Result<bool> {
        let count = self.spare.len();
        let mut levels = Array::filled(ctx, count, u32::MAX)?;
        let mut queue =
            Array::collect(ctx, (0..count).step_by(2).filter(|&source| self.spare[source] > 0))?;
        let sources = queue.len();
        queue.iter().for_each(|&source| levels[source] = 0);
        for next in 0.. {
            let Some(&literal) = queue.get(next) else { break };
            for (other, arc) in (0..).map_while(|at| self.step(literal, at)) {
                if levels[other] == u32::MAX && self.is_open(literal, arc) {
                    levels[other] = levels[literal] + 1;
                    queue.push(other)?;
                }
            }
        }
        let (mut tried, mut has_sent) = (Array::filled(ctx, count, 0)?, false);
        let mut path = Array::<(Literal, usize)>::new(ctx);
        for &source in &queue[..sources] {
            path.clear();
            while self.spare[source] > 0 {
                let end = path.last().map_or(source, |step| step.0);
                if end % 2 == 1 && self.spare[end] > 0 {
                    let returned = path.iter().skip(1).step_by(2).map(|step| self.sent[step.1]);
                    let amount = returned.fold(self.spare[source].min(self.spare[end]), i64::min);
                    path.iter().for_each(|&(to, arc)| {
                        self.sent[arc] += if to % 2 == 1 { amount } else { -amount }
                    });
                    self.spare[source] -= amount;
                    self.spare[end] -= amount;
                    has_sent = true;
                    path.clear();
                    continue;
                }
                match self.step(end, tried[end]) {
                    Some((other, arc))
                        if levels[other] == levels[end] + 1 && self.is_open(end, arc) =>
                    {
                        path.push((other, arc))?
                    }
                    Some(_) => tried[end] += 1,
                    None if path.pop().is_some() => levels[end] = 0,
                    None => break,
                }
            }
        }
        Ok(has_sent)
    }

    /// What a literal implies, once the flow is averaged with its mirror image. `None` after the last.
    fn implied(&self, literal: Literal, at: usize) -> Option<Option<Literal>> {
        let Some(at) = at.checked_sub(1) else {
            return Some(
                (literal % 2 == 1 && self.spare[literal] + self.spare[literal - 1] > 0)
                    .then_some(literal ^ 1),
            );
        };
        let (other, arc) = self.step(literal, at)?;
        Some(
            (self.is_open(literal, arc) || self.is_open(literal, self.opposite[arc]))
                .then_some(other),
        )
    }

    /// For each literal its strong component, in a topological order, by the two searches of Kosaraju. The reverse of an
    /// implication is that between the opposite literals.
    fn components(&self, ctx: &Context) -> Result<Array<usize>> {
        let count = self.spare.len();
        let (mut is_seen, mut finished) =
            (Array::filled(ctx, count, false)?, Array::with_capacity(ctx, count)?);
        let mut path = Array::new(ctx);
        for root in 0..count {
            let mut next = Some(root);
            while next.is_some() || !path.is_empty() {
                path.extend(
                    next.take()
                        .filter(|&new| !std::mem::replace(&mut is_seen[new], true))
                        .map(|new| (new, 0)),
                )?;
                let Some((literal, at)) = path.last_mut() else { break };
                *at += 1;
                match self.implied(*literal, *at - 1) {
                    Some(other) => next = other,
                    None => finished.extend(path.pop().map(|done| done.0))?,
                }
            }
        }
        let (mut components, mut stack) = (Array::filled(ctx, count, usize::MAX)?, Array::new(ctx));
        for (number, &root) in finished.iter().rev().enumerate() {
            stack.push(root)?;
            while let Some(literal) = stack.pop() {
                if components[literal] == usize::MAX {
                    components[literal] = number;
                    stack.extend(
                        (0..)
                            .map_while(|at| self.implied(literal ^ 1, at))
                            .flatten()
                            .map(|other| other ^ 1),
                    )?;
                }
            }
        }
        Ok(components)
    }
}

/// Vertices that some heaviest independent set has all of. No weight is negative.
pub(super) fn certain(
    ctx: &Context,
    graph: &Graph,
    weight: impl Fn(Vertex) -> i64,
) -> Result<Array<Vertex>> {
    let mut total = 0;
    let starts = graph.vertices().map(|vertex| (total, total += graph.degree(vertex) as usize).0);
    let starts = Array::collect(ctx, starts)?;
    // The lists ascend, so each fills in the order in which its arcs' opposites come.
    let mut next = Array::from_slice(ctx, &starts)?;
    let heads = graph.vertices().flat_map(|vertex| graph.neighbours(vertex));
    let opposite =
        Array::collect(ctx, heads.map(|&head| (next[head as usize], next[head as usize] += 1).0))?;
    let spare = Array::collect(ctx, graph.vertices().flat_map(|vertex| [weight(vertex); 2]))?;
    let mut flow =
        Flow { graph, starts, sent: Array::filled(ctx, opposite.len(), 0)?, opposite, spare };
    while flow.augment(ctx)? {
        ctx.check_cancelled()?;
    }
    let components = flow.components(ctx)?;
    Array::collect(
        ctx,
        graph.vertices().filter(|&vertex| {
            components[2 * vertex as usize] > components[2 * vertex as usize + 1]
        }),
    )
}
