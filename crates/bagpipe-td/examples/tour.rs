//! The common jobs, a few lines each.

use std::{error::Error, fs, io::Write};

use bagpipe::{Graph, Loader, Problem};
use petgraph::graph::UnGraph;

fn ferries() -> UnGraph<String, ()> {
    let mut ferries = UnGraph::default();
    let [oban, mull, iona, coll] =
        ["Oban", "Mull", "Iona", "Coll"].map(|name| ferries.add_node(name.into()));
    ferries.extend_with_edges([(oban, mull), (mull, iona), (oban, coll), (coll, mull)]);
    ferries
}

#[cfg_attr(test, test)]
fn main() -> Result<(), Box<dyn Error>> {
    // Decompose a petgraph graph.
    let ferries = ferries();
    let graph = Graph::from_petgraph(&ferries)?.map_nodes(|index| ferries[index].as_str())?;
    let found = graph.decompose()?;
    println!("width {}, bags {:?}", found.width(), found.bags()?);
    assert_eq!(found.width(), 2);

    // Solve on it.
    assert_eq!(graph.solve(Problem::DominatingSet)?.nodes()?, ["Mull"]);

    // Walk its junction tree from the leaves up.
    let tree = found.tree()?;
    for bag in tree.postorder().filter(|&bag| bag != tree.root()) {
        println!(
            "{:?} passes on {:?}",
            Vec::from_iter(tree.bag(bag)),
            Vec::from_iter(tree.separator(bag))
        );
        assert!(tree.separator(bag).eq(&["Mull"]));
    }

    // Stream a file through a budget that holds neither its edges nor its names.
    let path = std::env::temp_dir().join(format!("bagpipe-tour-{}.txt", std::process::id()));
    let mut file = std::io::BufWriter::new(fs::File::create(&path)?);
    (0..200_000).try_for_each(|stop| writeln!(file, "stop-{stop} stop-{}", stop + 1))?;
    file.flush()?;
    let line = Loader::new().memory(2 << 20).open(&path);
    fs::remove_file(&path)?;
    let mut bags = 0;
    for bag in line?.decompose()?.iter_bags() {
        bags += usize::from(bag?.len() == 2);
    }
    assert_eq!(bags, 200_000);
    Ok(())
}
