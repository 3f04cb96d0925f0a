//! Deciding a width by recursion on contractions, after Tamaki's *A Contraction-Recursive Algorithm
//! for Treewidth*.
//!
//! A no takes the programme through all its sets, but a graph of treewidth above k has a minor of
//! treewidth above k that is far smaller, and there a no is cheap. A yes is cheap wherever the
//! programme starts from a decomposition that is nearly narrow enough.
//!
//! So there is a stack of ever smaller minors, for none of which a yes has been found. An edge of the
//! last is contracted. If the result gets no answer in a little time either, it goes on the stack.
//! After a yes, the edge is opened again in its decomposition, which is then at most one too wide,
//! and the programme on the larger minor goes on from those bags. An edge whose contraction gave a yes
//! is not tried again, there or below. Any no ends the search, and so does a yes for the first graph.

use em_graph::{Edge, Vertex};
use em_io::{Array, Result};

use super::{Decision, Outcome, Question, safe::improve};
use crate::{
    dense::{Bits, Matrix},
    measure::meter::Meter,
};

/// A minor on the stack.
struct Stage {
    graph: Matrix,
    question: Question,
    /// For each vertex of the stage before, the one here that it is a part of.
    image: Array<Vertex>,
    /// The edge of the stage before that was contracted, if all others were safe to contract.
    contracted: Option<Edge>,
    /// The edges whose contraction is known to give a yes.
    tried: Matrix,
    /// An order that is nearly narrow enough.
    order: Array<Vertex>,
    /// The yeses that have come up from below.
    visits: u64,
}

pub(crate) struct Descent {
    width: u32,
    stages: Vec<Stage>,
    rng: fastrand::Rng,
    /// What the last stage's question may still spend before another edge is contracted.
    work_left: u64,
    k: [f64; 4], // KNOB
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
    /// fewest edges to be a clique, for each of them. With it comes that number.
    fn next_edge(&self, rng: &mut fastrand::Rng, noise: f32) -> Option<(Edge, u32)> {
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
                let score = deficiency as f32 / degree as f32 * (1.0 + noise * rng.f32());
                if score < least {
                    least = score;
                    best = Some((Edge { from, to }, deficiency));
                }
            }
        }
        best
    }

    fn contract(&self, edge: Edge, width: u32, meter: &mut Meter<'_>) -> Result<Self> {
        let ctx = self.graph.context();
        let len = self.graph.len() - 1;
        let kept = (0..=len).map(|vertex| if vertex == edge.from { edge.to } else { vertex });
        let image = Array::collect(ctx, kept.map(|vertex| vertex - u32::from(vertex > edge.from)))?;
        let mut graph = contracted(&self.graph, &image, len)?;
        improve(&mut graph, width, meter);
        // The merged vertex takes the later of the two places.
        let earlier =
            self.order.iter().position(|&vertex| vertex == edge.from || vertex == edge.to);
        let others = self.order.iter().enumerate().filter(|&(at, _)| Some(at) != earlier);
        meter.spend(10 * graph.work());
        Ok(Self {
            question: Question::new(graph.copy()?, width)?,
            graph,
            contracted: Some(edge),
            tried: contracted(&self.tried, &image, len)?,
            order: Array::collect(ctx, others.map(|(_, &vertex)| image[vertex as usize]))?,
            image,
            visits: 0,
        })
    }

    /// An order of the stage before, in which each vertex goes when its image does.
    fn lifted(&self, order: &[Vertex]) -> Result<Array<Vertex>> {
        let ctx = self.graph.context();
        let mut turn = Array::filled(ctx, order.len(), 0)?;
        order.iter().enumerate().for_each(|(at, &vertex)| turn[vertex as usize] = at);
        let mut lifted = Array::collect(ctx, 0..self.image.len() as Vertex)?;
        let absorbed = self.contracted.map(|edge| edge.from);
        lifted.sort_unstable_by_key(|&vertex| {
            (turn[self.image[vertex as usize] as usize], Some(vertex) != absorbed)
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
            visits: 0,
            graph,
        };
        let k = [
            crate::knob("D1", 3000.0),
            crate::knob("D2", 0.2),
            crate::knob("D3", 1.0),
            crate::knob("D4", 1.0),
        ]; // KNOB
        if crate::knob("V",0.0)>0.0 { eprintln!("\nNEW k={width} n={}", first.graph.len()); } // KNOB
        Ok(Self { width, stages: vec![first], rng, work_left: 0, k })
    }

    pub(crate) fn width(&self) -> u32 {
        self.width
    }

    /// Hands the last stage an order, and some more time.
    fn suggest(&mut self, order: Array<Vertex>, meter: &mut Meter<'_>) -> Result<()> {
        let Some(stage) = self.stages.last_mut() else { return Ok(()) };
        stage.question.suggest(&order, meter)?;
        stage.order = order;
        stage.visits += 1;
        self.work_left = (self.k[0]
            * f64::from(stage.graph.len())
            * f64::from(self.width)
            * (stage.visits as f64).powf(self.k[2])) as u64;
        Ok(())
    }

    /// Contracts an edge. If all have been tried, the last stage has to be decided as it is.
    fn descend(&mut self, meter: &mut Meter<'_>) -> Result<()> {
        let Some(stage) = self.stages.last() else { return Ok(()) };
        meter.spend(20 * stage.graph.work());
        let next = stage
            .next_edge(&mut self.rng, self.k[1] as f32)
            .filter(|_| stage.graph.len() > self.width + 1);
        let Some((edge, _)) = next else {
            self.work_left = u64::MAX;
            return Ok(());
        };
        if crate::knob("V",0.0)>0.0 { eprint!("{}/{} ", stage.graph.len(), stage.visits); } // KNOB
        let is_first_way_down = self.stages.iter().all(|stage| stage.visits == 0);
        let minor = stage.contract(edge, self.width, meter)?;
        let order = Array::from_slice(minor.graph.context(), &minor.order)?;
        self.stages.push(minor);
        // Until a yes has come up, there is nothing to start from.
        if is_first_way_down {
            return Ok(());
        }
        self.suggest(order, meter)?;
        self.work_left = (self.work_left as f64 * self.k[3]) as u64;
        Ok(())
    }
}

impl Decision for Descent {
    fn resume(&mut self, meter: &mut Meter<'_>, end: u64) -> Result<Outcome> {
        while let Some(stage) = self.stages.last_mut().filter(|_| meter.now() < end) {
            if self.work_left == 0 {
                self.descend(meter)?;
                continue;
            }
            let start = meter.now();
            let order = match stage.question.resume(meter, end.min(meter.after(self.work_left)))? {
                Outcome::No => return Ok(Outcome::No),
                Outcome::Yes(order) => order,
                Outcome::Unfinished => {
                    self.work_left = self.work_left.saturating_sub(meter.now() - start);
                    continue;
                }
            };
            let Some(edge) = stage.contracted else { return Ok(Outcome::Yes(order)) };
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
