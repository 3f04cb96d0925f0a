use crate::sandbox::Sandbox;

#[test]
fn an_embedding_is_written_checked_and_used() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate outerplanar -n 300 --keep 0.9 -o g.gr");
    sandbox.ok("bagpipe outerplanar test g.gr -o proof && bagpipe outerplanar check g.gr proof");
    assert!(sandbox.read("proof").starts_with("outerplanar\n"));
    let distances =
        |command: &str| sandbox.ok(&format!("bagpipe {command} g.gr --source 7 | cut -d' ' -f1,2"));
    assert_eq!(distances("outerplanar bfs --embedding proof"), distances("bfs"));
    assert_eq!(distances("outerplanar sssp --directed"), distances("sssp --directed"));
    for flag in ["--directed", "--undirected"] {
        let count = |command: &str| distances(&format!("{command} {flag}")).lines().count();
        assert_eq!(count("outerplanar dfs"), count("dfs"));
    }
    assert!(sandbox.ok("bagpipe outerplanar triangulate g.gr").starts_with("p tw 300 597\n"));
    sandbox.ok("bagpipe outerplanar decompose g.gr | bagpipe validate g.gr -");
    assert!(
        (1..=30).contains(
            &sandbox.ok("bagpipe outerplanar separator g.gr --epsilon 0.1").lines().count()
        )
    );

    sandbox.ok("(echo outerplanar; seq 300) > sorted; head -n 300 proof > short");
    sandbox.fails("bagpipe outerplanar bfs g.gr --source 1 --embedding sorted", 1, "cross");
    sandbox.fails("bagpipe outerplanar check g.gr short", 1, "is not in the order");
    sandbox.fails("bagpipe outerplanar check g.gr g.gr", 2, "line 1: expected");
}

#[test]
fn a_no_has_its_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("k4.dot", "graph { a -- {b c \"d d\"}; b -- c -- \"d d\" -- b }");
    for (graph, title) in [("strip.gr", "K2,3\n"), ("k4.dot", "K4\n")] {
        sandbox.fails(&format!("bagpipe outerplanar test {graph} -o proof"), 1, "not outerplanar");
        assert!(sandbox.read("proof").starts_with(title));
        assert_eq!(sandbox.ok(&format!("bagpipe outerplanar check {graph} proof")), "valid\n");
    }
    sandbox.fails(
        "head -n 6 proof | bagpipe outerplanar check k4.dot -",
        1,
        "not such a subdivision",
    );
    sandbox.fails("bagpipe outerplanar sssp strip.gr --source 1", 1, "`bagpipe sssp`");
}
