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
    sandbox.fails("bagpipe reach build cycle.dot --distances -o index", 1, "negative cycle");
    let large =
        "bagpipe generate path -n 400000 | bagpipe reach build --directed --memory 16M -o index";
    sandbox.fails(large, 3, "raise --memory");
    assert_eq!(sandbox.ok("bagpipe reach from index exit"), "exit\n");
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
