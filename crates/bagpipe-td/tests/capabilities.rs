//! Each Rust item of `docs/fronts.md` exists. Python's tests check the other two columns.

use std::io::Sink;

use bagpipe::*;

/// The text of the items, which have to compile.
macro_rules! compiled {
    ($($item:expr;)*) => {{
        $(let _ = $item;)*
        [$(stringify!($item)),*]
    }};
}

#[test]
fn each_capability_has_its_item() {
    let compiled = compiled! {
        Graph::<u32>::decompose_with;
        Graph::<u32>::order;
        Search::objective as fn(_, objective::BuiltIn) -> _;
        sparse::order::<u32>;
        sparse::Options::order::<u32>;
        sparse::Options::order_columns::<u32>;
        Graph::<u32>::analyse;
        Graph::<u32>::decide;
        Search::without_shortcuts;
        Search::with_proof;
        Decomposed::<u32>::proof;
        Graph::<u32>::check_proof;
        td_core::Proof::minor;
        Graph::<u32>::decompose_path;
        Search::heuristics;
        Search::tuning;
        Decomposed::<u32>::steps;
        Search::resume_from;
        Graph::<u32>::with_decomposition;
        Decomposed::<u32>::improve;
        Decomposed::<u32>::narrow_to;
        Decomposed::<u32>::nice;
        Decomposed::<u32>::balanced_by;
        graph_formats::write_svg as fn(_, _, _, _, _, Sink) -> _;
        graph_formats::write_svg_with_proof as fn(_, _, _, _, _, _, Sink) -> _;
        |batch: batch::Batch| batch::Batch::run(&batch, &[], |_| Ok::<(), Error>(()));
        tensor::contract::<u32>;
        Graph::<u32>::solve;
        Graph::<u32>::count_independent_sets;
        Model::partition_function;
        Graph::<u32>::solve_within;
        Model::with_limit;
        CostModel::with_limit;
        CostModel::optimize;
        Loader::cost_file;
        Formula::count;
        Loader::formula_file;
        Formula::assuming;
        Formula::prepare;
        tw_solve::Circuit::marginals;
        tw_solve::Circuit::samples;
        Model::marginal_map;
        Model::samples;
        Model::marginals;
        Model::likeliest;
        Loader::read_model;
        Graph::<u32>::shortest_paths;
        Graph::<u32>::breadth_first;
        Graph::<u32>::depth_first;
        Graph::<u32>::always_decomposed;
        Graph::<u32>::cached;
        Graph::<u32>::separator;
        Graph::<u32>::reachability;
        Graph::<u32>::oracle;
        reach_oracle::Oracle::reaches;
        reach_oracle::Oracle::distance;
        reach_oracle::Oracle::reached_from;
        Graph::<u32>::compact_oracle;
        |index| Reachability::<u32>::path(index, 0, 1).is_ok();
        |index| Reachability::<u32>::distance_matrix(index, [0], [1]);
        |index| Reachability::<u32>::distances_from(index, 0).is_ok();
        |index| Reachability::<u32>::distances_each(index, [(0, 1)]);
        |index| Reachability::<u32>::distance_between(index, (0, 1), (1, 0));
        Reachability::<u32>::reweigh;
        Graph::<u32>::reweigh;
        Graph::<u32>::local_distances;
        Graph::<u32>::outerplanarity;
        outerplanar::Embedding::check;
        outerplanar::Obstruction::check;
        outerplanar::Embedding::triangulation;
        Embedded::<u32>::decompose;
        Embedded::<u32>::shortest_paths;
        Embedded::<u32>::breadth_first;
        Embedded::<u32>::depth_first;
        Embedded::<u32>::with_own_decomposition;
        Embedded::<u32>::separator;
        em_graph::Statistics::of;
        em_graph::Components::of;
        Graph::<u32>::minimum_spanning_forest;
        em_graph::greedy::matching;
        em_graph::greedy::independent_set;
        em_graph::greedy::colouring;
        graph_formats::write_graph_with_notes as fn(_, _, _, Sink) -> _;
        graph_gen::Generator::generate;
    };
    let compiled = compiled.join(" ").replace("::<u32>", "");
    let is_in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let paths = Vec::from_iter(compiled.split(|letter| !is_in_path(letter)));
    let page = include_str!("../../../docs/fronts.md");
    let cells = page.lines().filter(|line| line.starts_with("| ")).skip(1);
    let cells = Vec::from_iter(cells.filter_map(|line| line.split('|').nth(4)).map(str::trim));
    assert!(cells.len() > 30);
    for cell in cells.into_iter().filter(|cell| !cell.starts_with("None: ")) {
        for item in cell.split(", ") {
            assert!(paths.contains(&item.trim_matches('`')), "{item} is not compiled above");
        }
    }
}
