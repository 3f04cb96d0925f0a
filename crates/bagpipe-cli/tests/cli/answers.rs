use crate::sandbox::Sandbox;

#[test]
fn paths_follow_arcs_and_keep_decimals_exact() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("bagpipe sssp arcs.gr --source 1"),
        "1 0 -\n2 0.1 1\n3 0.3 2\n4 -1.2 3\n"
    );
    assert_eq!(sandbox.ok("bagpipe bfs arcs.gr --source 1"), "1 0 -\n2 1 1\n3 1 1\n4 2 3\n");
    assert_eq!(sandbox.ok("bagpipe dfs arcs.gr --source 2"), "2 -\n3 2\n4 3\n");
    assert_eq!(sandbox.ok("bagpipe dfs arcs.gr --source 4 --undirected").lines().count(), 6);
    sandbox.fails("bagpipe sssp arcs.gr --source 5", 1, "negative cycle");
    sandbox.fails("bagpipe sssp arcs.gr --source 7", 2, "no vertex \"7\"");
}

#[test]
fn each_problem_gives_its_value_and_a_solution_of_the_right_size() {
    let sandbox = Sandbox::new();
    for (problem, value, lines) in [
        ("vertex-cover", 20, 20),
        ("independent-set", 20, 20),
        ("dominating-set", 10, 10),
        ("coloring", 2, 40),
        ("max-cut", 66, 20),
        ("bipartite-subgraph", 66, 66),
        ("hamiltonian-cycle", 40, 40),
        ("tsp", 40, 40),
        ("k-closure -k 40", 40, 40),
    ] {
        let out = sandbox.ok(&format!("bagpipe solve {problem} strip.gr"));
        assert_eq!(
            (out.lines().next().unwrap(), out.lines().count() - 1),
            (&*format!("s {value}"), lines)
        );
    }
    sandbox.fails("bagpipe solve k-closure -k 3 strip.gr", 1, "no solution");
}

#[test]
fn weights_and_terminals_are_used() {
    let sandbox = Sandbox::new();
    sandbox.write("g.gr", "p tw 3 2\n1 2\n2 3\n");
    sandbox.write("weights", "2 2.5\n");
    assert_eq!(sandbox.ok("bagpipe solve vertex-cover g.gr --weights weights"), "s 2\n1\n3\n");
    assert_eq!(sandbox.ok("bagpipe solve independent-set g.gr --weights weights"), "s 2.5\n2\n");
    assert_eq!(sandbox.ok("bagpipe solve count-independent-sets g.gr"), "s 5\n");
    assert_eq!(sandbox.ok("bagpipe solve feedback-vertex-set g.gr"), "s 0\n");
    assert_eq!(sandbox.ok("bagpipe solve steiner-tree star.stp | sort"), "1 4\n2 4\n3 4\ns 9\n");
    assert_eq!(
        sandbox.ok("printf '1\n2' | bagpipe solve steiner-tree star.stp --terminals -"),
        "s 5\n1 2\n"
    );
    sandbox.fails("bagpipe solve steiner-tree g.gr", 2, "--terminals");
    sandbox.fails("bagpipe solve tsp g.gr --weights weights", 2, "does not apply");
}

#[test]
fn tables_that_cannot_fit_exit_with_3() {
    Sandbox::new().fails(
        "bagpipe generate grid -n 900 | bagpipe solve count-independent-sets --memory 64M",
        3,
        "at width 30",
    );
}

#[test]
fn nice_and_separator_work_from_a_given_decomposition() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("bagpipe decompose strip.gr -o strip.td && bagpipe nice strip.gr strip.td -o nice.td");
    assert_eq!(sandbox.report("bagpipe validate strip.gr nice.td")["width"], 4);
    let vertices =
        sandbox.ok("bagpipe separator strip.gr --epsilon 0.5 --td nice.td").lines().count();
    assert!((4..=10).contains(&vertices));
}

#[test]
fn a_balanced_path_is_low() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate path -n 1000 -o g.gr && bagpipe decompose g.gr -o g.td");
    for method in ["contraction", "rank-tree"] {
        let report =
            sandbox.report(&format!("bagpipe balance g.gr g.td --method {method} -o low.td"));
        assert!(report["height"].as_u64() <= Some(20) && report["optimal"] != true, "{report}");
        assert_eq!(sandbox.ok("bagpipe validate g.gr low.td"), "valid\n");
    }
}

#[test]
fn a_search_in_memory_needs_no_decomposition() {
    let sandbox = Sandbox::new();
    assert!(sandbox.report("bagpipe bfs strip.gr --source 1")["width"].is_null());
    assert_eq!(sandbox.report("bagpipe bfs strip.gr --source 1 --by-decomposition")["width"], 4);
}

#[test]
fn a_wide_graph_is_solved_on_what_its_reductions_leave() {
    let sandbox = Sandbox::new();
    let clique = (1..=40).flat_map(|to| (1..to).map(move |from| format!("{from} {to}\n")));
    sandbox.write("k40.txt", clique.collect::<String>());
    for (problem, value) in [("vertex-cover", 39), ("dominating-set", 1), ("coloring", 40)] {
        let report = sandbox.report(&format!("bagpipe solve {problem} k40.txt -o out"));
        assert!(report["width"] == 39 && report["kernel_vertices"] == 0, "{report}");
        assert!(sandbox.read("out").starts_with(&format!("s {value}\n")));
    }
}
