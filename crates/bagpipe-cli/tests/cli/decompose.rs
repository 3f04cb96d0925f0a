use crate::sandbox::Sandbox;

#[test]
fn a_decomposition_validates_and_is_reported() {
    let sandbox = Sandbox::new();
    let report = sandbox.report("bagpipe decompose strip.gr -o strip.td");
    assert_eq!(sandbox.ok("bagpipe validate strip.gr strip.td"), "valid\n");
    assert_eq!([&report["vertices"], &report["edges"], &report["width"]], [40, 66, 4]);
    assert_eq!([&report["blocks_read"], &report["blocks_written"]], [0, 0]);
    assert_eq!(report["optimal"], report["lower_bound"] == 4);
    assert!(report["seconds"].is_f64() && report["block_bytes"].is_u64());
    assert_eq!(report["phases"][0]["name"], "read");
}

#[test]
fn commands_chain_through_pipes_and_repeat_their_output() {
    let sandbox = Sandbox::new();
    let line = "bagpipe generate partial-k-tree -n 3000 --seed 5 | tee g.gr | bagpipe decompose";
    assert_eq!(sandbox.ok(line), sandbox.ok(line));
    assert_eq!(sandbox.ok("bagpipe decompose g.gr | bagpipe validate g.gr -"), "valid\n");
    assert_eq!(sandbox.sh("bagpipe decompose g.gr --quiet").err, "");
}

#[test]
fn degenerate_graphs_are_decomposed() {
    let sandbox = Sandbox::new();
    for (graph, width) in
        [("p tw 0 0", 0), ("p tw 3 0", 0), ("p tw 1 1\n1 1", 0), ("p tw 5 3\n1 2\n2 1\n4 5", 1)]
    {
        sandbox.write("g.gr", graph);
        assert_eq!(sandbox.report("bagpipe decompose g.gr -o g.td")["width"], width);
        assert_eq!(sandbox.ok("bagpipe validate g.gr g.td"), "valid\n");
    }
}

#[test]
fn validate_names_the_first_violation() {
    let sandbox = Sandbox::new();
    sandbox.write("g.gr", "p tw 3 2\n1 2\n2 3\n");
    for (decomposition, message) in [
        ("s td 2 2 3\nb 1 1 2\nb 2 3\n1 2\n", "edge 2 3 is in no bag"),
        ("s td 1 2 3\nb 1 1 2\n", "vertex 3 is in no bag"),
        ("s td 3 2 3\nb 1 1 2\nb 2 3\nb 3 2 3\n1 2\n2 3\n", "hold vertex 2 are not connected"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3\n", "do not form a tree"),
    ] {
        sandbox.write("g.td", decomposition);
        sandbox.fails("bagpipe validate g.gr g.td", 1, message);
        sandbox.fails("bagpipe order g.gr --td g.td", 1, message);
    }
}

#[test]
fn an_order_lists_each_vertex_once() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe decompose strip.gr -o strip.td");
    for line in ["bagpipe order strip.gr", "bagpipe order strip.gr --td strip.td"] {
        let mut order: Vec<u32> = sandbox.ok(line).lines().map(|v| v.parse().unwrap()).collect();
        order.sort();
        assert!(order.into_iter().eq(1..=40));
    }
}

#[test]
fn info_counts_loops_and_repeats() {
    let out = Sandbox::new().ok("printf 'p tw 4 4\n1 2\n2 1\n3 3\n2 3\n' | bagpipe info");
    for line in
        ["vertices 4", "simple_edges 2", "loops 1", "repeated_edges 1", "isolated_vertices 1"]
    {
        assert!(out.lines().any(|found| found == line), "{out}");
    }
}

#[test]
fn each_method_with_a_guarantee_answers_or_names_its_limit() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "bagpipe generate strip -n 60 -k 2 -o ladder.gr; bagpipe generate grid -n 400 -o grid.gr",
    );
    for method in ["bodlaender-kloks", "pathwidth", "approx2", "approx3", "approx4", "approx5"] {
        let decompose = format!("bagpipe decompose --method {method}");
        sandbox.ok(&format!("{decompose} ladder.gr -k 2 | bagpipe validate ladder.gr -"));
        sandbox.fails(&format!("{decompose} grid.gr -k 2"), 1, "width is above 2");
        sandbox.ok(&format!("{decompose} grid.gr -k 20 | bagpipe validate grid.gr -"));
        sandbox.fails(&format!("{decompose} grid.gr -k 20 --no-shortcuts"), 3, "at most 6");
        sandbox.fails(&format!("{decompose} grid.gr"), 2, "needs -k");
    }
    sandbox.ok("bagpipe improve ladder.gr -k 2 | bagpipe validate ladder.gr -");
    sandbox.fails("bagpipe improve ladder.gr -k 1", 1, "above 1");
}

#[test]
fn a_named_heuristic_runs_alone() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate grid -n 900 -o g.gr");
    let width = |flags: &str| {
        let report = sandbox.report(&format!("bagpipe decompose g.gr {flags} -o g.td"));
        sandbox.ok("bagpipe validate g.gr g.td");
        report["width"].as_u64().unwrap()
    };
    assert_eq!(width(""), 30);
    assert!(width("--heuristic min-fill --no-reductions") > 35);
    assert!(width("--heuristic min-fill --heuristic front") < 35);
    sandbox.fails("bagpipe decompose g.gr --heuristic best", 2, "min-degree");
}
