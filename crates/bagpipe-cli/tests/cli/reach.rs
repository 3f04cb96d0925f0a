use crate::sandbox::Sandbox;

#[test]
fn an_index_answers_by_name() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe reach build flow.dot --distances -o index");
    sandbox.write("pairs", "entry exit\r\n# a comment\nexit \"loop body\"\n\"loop body\" exit");
    for index in ["index", "flow-v1.reach"] {
        assert_eq!(sandbox.ok(&format!("bagpipe reach query {index} pairs")), "1\n0\n1\n");
        assert_eq!(
            sandbox.ok(&format!("bagpipe reach distance {index} < pairs")),
            "2.5\ninf\n0.5\n"
        );
        let reached = sandbox.ok(&format!("bagpipe reach from {index} 'loop body'"));
        assert_eq!(reached, "exit\ntest\n\"loop body\"\n");
    }
    sandbox.ok("bagpipe reach build flow.dot --undirected -o index");
    assert_eq!(sandbox.ok("bagpipe reach query index pairs"), "1\n1\n1\n");
}

#[test]
fn faults_have_their_exit_codes() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe reach build flow.dot -o index; head -c 200 index > cut");
    sandbox.fails("bagpipe reach from cut entry", 2, "cut: the index is damaged");
    sandbox.fails("bagpipe reach from flow.dot entry", 2, "not a reachability index");
    sandbox.fails("bagpipe reach from index nowhere", 2, "no vertex \"nowhere\"");
    sandbox.fails("bagpipe reach distance index", 2, "--distances");
    sandbox.fails("printf 'exit exit\\nexit x\\n' | bagpipe reach query index", 2, "line 2");
    sandbox.fails("bagpipe reach build flow.dot -o index.gz", 2, "cannot be compressed");
    sandbox.write("cycle.dot", "digraph { a -> b -> a [weight=-1] }");
    sandbox.fails("bagpipe reach build cycle.dot --distances -o index", 1, "negative cycle: \"");
    assert_eq!(sandbox.ok("bagpipe reach from index exit"), "exit\n");
}

#[test]
fn an_index_may_exceed_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 400000 | awk '{print \"v\" $1, \"v\" $1 + 1}' > path.edges");
    sandbox.ok("bagpipe reach build path.edges --directed --distances --memory 16M -o index");
    let ask = "printf 'v7 v400001\\nv9 v8\\n' | bagpipe reach distance index --memory 16M";
    assert_eq!(sandbox.ok(ask), "399994\ninf\n");
}

#[test]
fn an_outerplanar_graph_is_indexed_along_its_embedding() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.dot", "digraph { a -> b -> c -> d -> a; a -> c [weight=5] }");
    sandbox.ok("bagpipe outerplanar index ring.dot --distances -o index");
    assert_eq!(sandbox.ok("echo a d | bagpipe reach path index"), "3 a b c d\n");
    sandbox.write("k4.dot", "graph { a -- b -- c -- d -- a -- c; b -- d }");
    sandbox.fails("bagpipe outerplanar index k4.dot -o index", 1, "not outerplanar");
}

#[test]
fn a_decomposition_lists_the_names() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe decompose flow.dot -o flow.td && bagpipe validate flow.dot flow.td");
    let start = "c v 1 exit\nc v 2 test\nc v 3 entry\nc v 4 \"loop body\"\ns td ";
    assert!(sandbox.read("flow.td").starts_with(start));
    sandbox.ok("bagpipe balance flow.dot flow.td | bagpipe validate flow.dot -");
}

#[test]
fn local_queries_stay_within_a_bag() {
    let sandbox = Sandbox::new();
    sandbox.write("g.dot", "digraph { a -> b [weight=0.5]; b -> c; c -> a [weight=2]; c -> d }");
    sandbox.write("pairs", "b a\nd c\n");
    assert_eq!(sandbox.ok("bagpipe reach local g.dot pairs"), "3\ninf\n");
    sandbox.fails("echo a d | bagpipe reach local g.dot", 2, "\"a\" and \"d\"");
}

#[test]
fn distances_come_as_paths_matrices_and_lists() {
    let sandbox = Sandbox::new();
    sandbox.write("ends", "entry\n\"loop body\"\nexit\n");
    for kind in ["--distances", "--distances --compact"] {
        sandbox.ok(&format!("bagpipe reach build flow.dot {kind} -o index"));
        let paths =
            sandbox.ok("printf 'entry exit\\nexit entry\\nexit exit' | bagpipe reach path index");
        assert_eq!(paths, "2.5 entry test exit\ninf\n0 exit\n");
        for question in ["matrix INDEX ends ends", "from INDEX test --distances"] {
            let ask =
                |index| sandbox.ok(&format!("bagpipe reach {}", question.replace("INDEX", index)));
            assert_eq!(ask("index"), ask("flow-v1.reach"));
        }
        assert_eq!(
            sandbox.ok("echo entry | bagpipe reach matrix index - ends").split(' ').next_back(),
            Some("2.5\n")
        );
    }
    sandbox.fails("bagpipe reach path flow-v1.reach", 2, "build it again");
    sandbox.fails("bagpipe reach reweigh flow-v1.reach flow.dot -o new", 2, "build it again");
}

#[test]
fn an_index_takes_new_weights_for_its_own_arcs() {
    let sandbox = Sandbox::new();
    let reweigh = |arcs: &str, flags: &str| {
        sandbox.write("new", arcs);
        format!("bagpipe reach reweigh index new --directed {flags} -o index")
    };
    let path = || sandbox.ok("echo a c | bagpipe reach path index");
    sandbox.write("old", "a b 1\nb c 1\na c inf\nc a 1\n");
    sandbox.ok("bagpipe reach build old --directed --distances -o index");
    assert_eq!(path(), "2 a b c\n");
    sandbox.ok(&reweigh("c a 1\na c 1.5\nb c 1\na b 1\n", ""));
    assert_eq!(path(), "1.5 a c\n");
    sandbox.ok(&reweigh("a c 7\n", "--partial"));
    sandbox.fails(
        &reweigh("a c 1\nb c 1\na b 1\n", ""),
        2,
        "lacks the index's arc from \"c\" to \"a\"",
    );
    sandbox.fails(&reweigh("b a 1\n", "--partial"), 2, "no arc from \"b\" to \"a\"");
    sandbox.fails(&reweigh("a x 1\n", "--partial"), 2, "no vertex \"x\"");
    sandbox.fails(&reweigh("a b 0.25\n", "--partial"), 2, "decimals");
    sandbox.fails(&reweigh("c a -3\na c 2\nb c 9\na b 9\n", ""), 1, "\"a\" to \"c\"");
    assert_eq!(path(), "2 a b c\n");
}

#[test]
fn strands_are_measured_in_bases() {
    let sandbox = Sandbox::new();
    let version_1 = "L\t1\t+\t2\t-\t1M\nS\t1\tACGT\nS\t2\t*\tLN:i:10\nS\t3\tAC\nL\t2\t-\t3\t+\t2M1D\nL\t3\t+\t3\t+\t0M\n";
    let version_2 = "H\tVN:Z:2.0\nS\t1\t4\t*\nS\t2\t10\t*\nS\t3\t2\t*\nE\t*\t2-\t1+\t9\t10$\t3\t4$\t*\n\
        E\t*\t2-\t3+\t0\t3\t0\t2$\t*\nE\t*\t3+\t3+\t2$\t2$\t0\t0\t*\n";
    sandbox.write("pairs", "1+ 3+\n3- 1-\n1+:2 2-:5\n1+:3 1+:1\n3+:1 3+:0\n1+ 2+\n");
    for text in [version_1, version_2] {
        sandbox.write("g.gfa", text);
        sandbox.ok("bagpipe reach build g.gfa --oriented --distances -o index");
        assert_eq!(sandbox.ok("bagpipe reach distance index pairs"), "10\n9\n6\ninf\n1\ninf\n");
    }
    assert_eq!(sandbox.ok("bagpipe sssp g.gfa --oriented --source 2- | sort"), "2- 0 -\n3+ 7 2-\n");
    sandbox.fails("echo 1+:4 3+ | bagpipe reach distance index", 2, "no offset 4");
    for (text, cause) in [
        ("S\t1\t*\n", "nor a tag LN"),
        ("S\t1\tA\nL\t1\t+\t2\t+\t0M\n", "\"2\" has a link"),
        ("S\t1\tA\nS\t1\tAC\n", "two lengths"),
        ("S\t1\tA\nL\t1\t+\t1\t+\t3\n", "an overlap"),
    ] {
        sandbox.write("g.gfa", text);
        sandbox.fails("bagpipe info g.gfa --oriented", 2, cause);
    }
    sandbox.fails("bagpipe info strip.gr --oriented", 0, "--oriented");
}
