//! Tests molecule-sized graphs from a loop: rings of six with a side chain, and one more edge.

use em_graph::{Edge, EdgeList};

fn main() -> outerplanar::Result<()> {
    const GRAPHS: u32 = 200_000;
    const VERTICES: u32 = 30;
    let ctx = em_io::Config::new().threads(1).build()?;
    let start = std::time::Instant::now();
    let mut outerplanar = 0;
    for graph in 0..GRAPHS {
        let chain = (1..VERTICES).map(|to| Edge::new(to - 1, to));
        let rings =
            [(0, 5), (8, 13), (graph % VERTICES, graph / VERTICES % VERTICES)].map(Edge::from);
        let edges = EdgeList::from_source(&ctx, VERTICES, em_io::from_iter(chain.chain(rings)))?;
        outerplanar += u32::from(outerplanar::embed(&ctx, &edges)?.is_some());
    }
    println!(
        "{outerplanar} of {GRAPHS} graphs are outerplanar; {:.1?} each",
        start.elapsed() / GRAPHS
    );
    Ok(())
}
