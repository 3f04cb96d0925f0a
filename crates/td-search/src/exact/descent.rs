//! Deciding a width by recursion on contractions, after Tamaki's *A Contraction-Recursive Algorithm
//! for Treewidth*.
//!
//! A no takes the programme through all its sets, but a graph of treewidth above k has a minor of
//! treewidth above k that is far smaller, and there a no is cheap. A yes is cheap wherever the
//! programme starts from a decomposition that is nearly narrow enough.
//!
//! So there is a stack of ever smaller minors, for none of which a yes has been found. An edge of the
//! last is contracted. If brief annealing and a little of the programme give no answer for the result
//! either, it goes on the stack. After a yes, the edge is opened again in its decomposition, which is
//! then at most one too wide, and the larger minor goes on from those bags with far more time. An edge
//! whose contraction gave a yes is not tried again, there or below. Any no ends the search, and so does
//! a yes for the first graph. To go on from a no instead gives ever smaller minors that are as wide.

use em_graph::{Edge, Vertex};
use em_io::{Array, Result};

use super::{Decision, Outcome, Question, safe::improve};
use crate::model::{
    dense::{Bits, Forest, Matrix, Start, anneal},
    if_possible,
    meter::Meter,
    scorer::Scorer,
    witness::Image,
};

/// A descent keeps a matrix for each vertex, so it takes no larger graph than this.
pub(crate) const MOST_DESCENDED: u32 = 640;

// Tuning choices, from PACE 2017's bonus set. Work is for each vertex and each unit of the width.
const ANNEALING_WORK: u64 = 3_000;
const PROGRAMME_WORK: u64 = 2_000;
/// The programme's work grows with this power of the visits. A minor with an edge that gave a yes is
/// close to the smallest no, if it is a no.
const PERSISTENCE: u32 = 6;
/// The share by which the score of an edge is random.
const NOISE: f32 = 0.1;

/// An edge to contract, `from` into `to`.
#[derive(Clone, Copy)]
struct Choice {
    edge: Edge,
    /// Whether `from` is almost simplicial, so that the answer stays the same.
    is_safe: bool,
}

/// A minor on the stack.
struct Stage {
    graph: Matrix,
    question: Question,
    /// For each vertex of the stage before, the one here that it is a part of.
    image: Array<Vertex>,
    /// What made it of the stage before.
    contracted: Option<Choice>,
    /// The edges whose contraction is known to give a yes.
    tried: Matrix,
    /// An order that is nearly narrow enough.
    order: Array<Vertex>,
    /// Whether it is.
    is_narrow: bool,
    /// The yeses that have come up from below.
    visits: u64,
}

pub(crate) struct Descent {
    width: u32,
    stages: Vec<Stage>,
    rng: fastrand::Rng,
    /// What the last stage's question may still spend before another edge is contracted.
    work_left: u64,
    /// Whether a stage passes the edges of its improved graph on, which makes the next no minor.
    may_join: bool,
    /// Whether the first stage is known to be a no.
    is_refuted: bool,
}

/// The graph in which each vertex is replaced by its image.
fn contracted(graph: &Matrix, image: &[Vertex], len: u32) -> Result<Matrix> {
    let mut minor = Matrix::new(graph.context(), len)?;
    for (vertex, &from) in (0..).zip(image) {
        let ends = graph.row(vertex).members().map(|other| image[other as usize]);
        ends.filter(|&to| to != from).for_each(|to| minor.row_mut(from).add(to));
    }
    Ok(minor)
}

impl Stage {
    /// The untried edge that is closest to being safe: for one end, the other neighbours lack the
    /// fewest edges to be a clique, for each of them.
    fn next_edge(&self, width: u32, rng: &mut fastrand::Rng) -> Option<Choice> {
        let graph = &self.graph;
        let mut best = None;
        let mut least = f32::INFINITY;
        for from in 0..graph.len() {
            let around = graph.row(from);
            let degree = around.size();
            let lacks = |to: Vertex| degree - 1 - around.common(graph.row(to));
            let missing = around.members().map(lacks).sum::<u32>() / 2;
            for to in around.members().filter(|&to| !self.tried.row(from).has(to)) {
                let deficiency = missing - lacks(to);
                let score = deficiency as f32 / degree as f32 * (1.0 + NOISE * rng.f32());
                if score < least {
                    least = score;
                    best = Some(Choice {
                        edge: Edge { from, to },
                        is_safe: deficiency == 0 && degree <= width,
                    });
                }
            }
        }
        best
    }

    fn contract(
        &self,
        choice: Choice,
        width: u32,
        may_join: bool,
        meter: &mut Meter,
    ) -> Result<Self> {
        let edge = choice.edge;
        let ctx = self.graph.context();
        let len = self.graph.len() - 1;
        let kept = (0..=len).map(|vertex| if vertex == edge.from { edge.to } else { vertex });
        let image = Array::collect(ctx, kept.map(|vertex| vertex - u32::from(vertex > edge.from)))?;
        let mut graph = contracted(&self.graph, &image, len)?;
        let mut improved = graph.copy()?;
        improve(&mut improved, width, meter);
        if may_join {
            graph = improved.copy()?;
        }
        // The merged vertex takes the later of the two places.
        let earlier =
            self.order.iter().position(|&vertex| vertex == edge.from || vertex == edge.to);
        let others = self.order.iter().enumerate().filter(|&(at, _)| Some(at) != earlier);
        meter.spend(10 * graph.work());
        Ok(Self {
            question: Question::new(improved, width)?,
            graph,
            contracted: Some(choice),
            tried: contracted(&self.tried, &image, len)?,
            order: Array::collect(ctx, others.map(|(_, &vertex)| image[vertex as usize]))?,
            image,
            is_narrow: false,
            visits: 0,
        })
    }

    /// An order of the stage before, in which each vertex goes when its image does, or else first.
    fn lifted(&self, order: &[Vertex]) -> Result<Array<Vertex>> {
        let ctx = self.graph.context();
        let mut turn = Array::filled(ctx, order.len(), 0)?;
        order.iter().enumerate().for_each(|(at, &vertex)| turn[vertex as usize] = at);
        let mut lifted = Array::collect(ctx, 0..self.image.len() as Vertex)?;
        lifted.sort_unstable_by_key(|&vertex| {
            let absorbed = self.contracted.filter(|choice| choice.edge.from == vertex);
            let is_first = absorbed.is_some_and(|choice| choice.is_safe);
            (!is_first, turn[self.image[vertex as usize] as usize], absorbed.is_none())
        });
        Ok(lifted)
    }
}

impl Descent {
    /// `order` is the narrowest known, and `width` is at least 1.
    pub(crate) fn new(
        mut graph: Matrix,
        order: &[Vertex],
        width: u32,
        may_join: bool,
        rng: fastrand::Rng,
    ) -> Result<Self> {
        let ctx = &graph.context().clone();
        graph.connect();
        let first = Stage {
            question: Question::new(graph.copy()?, width)?,
            image: Array::new(ctx),
            contracted: None,
            tried: Matrix::new(ctx, graph.len())?,
            order: Array::from_slice(ctx, order)?,
            is_narrow: false,
            visits: 0,
            graph,
        };
        Ok(Self { width, stages: vec![first], rng, work_left: 0, may_join, is_refuted: false })
    }

    pub(crate) fn width(&self) -> u32 {
        self.width
    }

    /// The last stage as a minor of the first. After a no, that is the one that has been refuted.
    pub(crate) fn image(&self) -> Image {
        let first = Image(Vec::from_iter(0..self.stages[0].graph.len()));
        self.stages[1..].iter().fold(first, |image, stage| image.then(&stage.image))
    }

    /// Whether the only stage is one that needs no answer.
    fn is_at_refuted(&self) -> bool {
        self.is_refuted && self.stages.len() == 1
    }

    /// Given that the graph is a no, the smallest minor that is found to be one too. The search ends
    /// when no edge of that can be contracted, the meter reads `end`, or the memory runs out.
    pub(crate) fn shrink(mut self, meter: &mut Meter, end: u64) -> Result<Image> {
        let mut smallest = self.image();
        self.is_refuted = true;
        while let Some(Outcome::No) = if_possible(self.resume(meter, end))? {
            smallest = smallest.then(&self.image().0);
            self.stages.drain(..self.stages.len() - 1);
            // Its sets may take most of the memory.
            self.stages[0].question.programme = None;
            self.work_left = 0;
        }
        Ok(smallest)
    }

    /// Hands the last stage an order, and some more time.
    fn suggest(&mut self, order: Array<Vertex>, meter: &mut Meter) -> Result<()> {
        let is_at_refuted = self.is_at_refuted();
        let Some(stage) = self.stages.last_mut() else { return Ok(()) };
        stage.visits += 1;
        if is_at_refuted {
            stage.order = order;
            self.work_left = 0;
            return Ok(());
        }
        let scale = u64::from(stage.graph.len()) * u64::from(self.width);
        let start = Start { order: &order, scorer: Scorer::WIDTH, sufficient: self.width };
        let end = meter.after(ANNEALING_WORK * scale);
        let order = anneal(&stage.graph, start, &mut self.rng, meter, end)?;
        stage.is_narrow =
            Forest::new(&stage.graph, &order)?.cost(Scorer::WIDTH)?.width() <= self.width;
        meter.spend(20 * stage.graph.work());
        if !stage.is_narrow {
            stage.question.suggest(&order, meter)?;
        }
        stage.order = order;
        self.work_left =
            (PROGRAMME_WORK * scale).saturating_mul(stage.visits.saturating_pow(PERSISTENCE));
        Ok(())
    }

    /// Contracts an edge. If all have been tried, the last stage has to be decided as it is.
    fn descend(&mut self, meter: &mut Meter) -> Result<()> {
        let mut has_contracted = false;
        while let Some(stage) = self.stages.last() {
            meter.spend(20 * stage.graph.work());
            let next = stage
                .next_edge(self.width, &mut self.rng)
                .filter(|_| stage.graph.len() > self.width + 1);
            match next {
                // Safe contractions come for nothing.
                Some(choice) if choice.is_safe || !has_contracted => {
                    let minor = stage.contract(choice, self.width, self.may_join, meter)?;
                    self.stages.push(minor);
                    has_contracted = true;
                }
                // Until a yes has come up, there is nothing to start from.
                Some(_) if self.stages.iter().all(|stage| stage.visits == 0) => break,
                Some(_) => {
                    let order = Array::from_slice(stage.graph.context(), &stage.order)?;
                    return self.suggest(order, meter);
                }
                None => {
                    self.work_left = u64::MAX;
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Decision for Descent {
    fn resume(&mut self, meter: &mut Meter, end: u64) -> Result<Outcome> {
        while let Some(stage) = self.stages.last_mut().filter(|_| meter.now() < end) {
            if self.work_left == 0 {
                self.descend(meter)?;
                if self.is_at_refuted() {
                    break;
                }
                // Safe contractions keep a no.
                let is_safe = |stage: &Stage| stage.contracted.is_some_and(|choice| choice.is_safe);
                if self.is_refuted && self.stages[1..].iter().all(is_safe) {
                    return Ok(Outcome::No);
                }
                continue;
            }
            let start = meter.now();
            let outcome = match stage.is_narrow {
                true => Outcome::Yes(Array::from_slice(stage.graph.context(), &stage.order)?),
                false => stage.question.resume(meter, end.min(meter.after(self.work_left)))?,
            };
            let order = match outcome {
                Outcome::No => return Ok(Outcome::No),
                Outcome::Yes(order) => order,
                Outcome::Unfinished => {
                    self.work_left = self.work_left.saturating_sub(meter.now() - start);
                    continue;
                }
            };
            let Some(Choice { edge, .. }) = stage.contracted else {
                return Ok(Outcome::Yes(order));
            };
            let lifted = stage.lifted(&order)?;
            self.stages.pop();
            self.stages
                .last_mut()
                .into_iter()
                .for_each(|above| above.tried.join(edge.from, edge.to));
            self.suggest(lifted, meter)?;
        }
        Ok(Outcome::Unfinished)
    }
}
