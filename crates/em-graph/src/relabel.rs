//! Renumbering vertices so that neighbours are close in memory.

use em_io::{Array, Context, Result};

use crate::{EdgeList, Graph, NO_VERTEX, Vertex};

/// The search passes through a vertex with more neighbours than this only when it must, because
/// such a hub's neighbours are not close to each other.
const HUB_DEGREE: usize = 128;

/// A graph whose vertices stand for vertices of another one.
#[derive(Debug)]
pub struct Subgraph {
    /// The graph, on vertices numbered from 0.
    pub graph: Graph,
    /// For each of its vertices, the vertex that it stands for.
    pub original: Array<Vertex>,
}

impl Subgraph {
    /// Loads a whole edge list like [`Graph::load`], with the vertices renumbered in breadth-first
    /// order. If the input's numbers are shuffled, everything after this is several times faster.
    pub fn load_with_locality(ctx: &Context, list: &EdgeList) -> Result<Self> {
        let source = Graph::untidy(ctx, list.vertex_count(), || list.edges().reader())?;
        let len = source.vertex_count() as usize;
        let mut label = Array::filled(ctx, len, NO_VERTEX)?;
        // One spare slot lets a neighbour be written before it is known to be new.
        let mut queue = Array::filled(ctx, len + 1, 0)?;
        let mut starts = Array::with_capacity(ctx, len + 1)?;
        let mut neighbours = Array::filled(ctx, source.neighbours.len(), 0)?;
        let (mut labelled, mut filled) = (0, 0);
        let mut roots = source.vertices();

        for next in 0..len {
            if next == labelled
                && let Some(root) = roots.find(|&root| label[root as usize] == NO_VERTEX)
            {
                (label[root as usize], queue[next]) = (next as Vertex, root);
                labelled += 1;
            }
            source.prefetch(&queue[next..labelled], &label);
            let old = source.neighbours(queue[next]);
            starts.push(filled)?;
            filled += old.len();
            if old.len() > HUB_DEGREE {
                continue;
            }
            for (new, &neighbour) in neighbours[filled - old.len()..filled].iter_mut().zip(old) {
                let known = label[neighbour as usize];
                *new = known.min(labelled as Vertex);
                (label[neighbour as usize], queue[labelled]) = (*new, neighbour);
                labelled += usize::from(known == NO_VERTEX);
            }
        }
        starts.push(filled)?;
        queue.truncate(len);

        for (&vertex, ends) in queue.iter().zip(starts.windows(2)) {
            if ends[1] - ends[0] > HUB_DEGREE {
                let pairs = neighbours[ends[0]..].iter_mut().zip(source.neighbours(vertex));
                pairs.for_each(|(new, &neighbour)| *new = label[neighbour as usize]);
            }
        }
        drop((source, label));
        Ok(Self { graph: Graph { starts, neighbours }.tidied(ctx), original: queue })
    }
}
