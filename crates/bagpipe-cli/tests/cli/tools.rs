use crate::sandbox::Sandbox;

#[test]
fn a_batch_has_a_row_for_each_graph_and_each_failure() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p all/deep; cp strip.gr all; cp flow.dot all/deep; echo 'p tw 2' > =bad.gr");
    sandbox.write("all/small.g6", "C~\nCxx\nA_\n");
    let ran = sandbox.sh("bagpipe batch all =bad.gr absent --exact");
    let rows = Vec::from_iter(
        ran.out.lines().map(|row| Vec::from_iter(row.split('\t').take(5)).join(" ")),
    );
    let expected = [
        "all/deep/flow.dot 4 4 1 1",
        "all/small.g6:1 4 6 3 3",
        "all/small.g6:2    ",
        "all/small.g6:3 2 1 1 1",
        "all/strip.gr 40 66 4 4",
        "'=bad.gr    ",
        "absent    ",
    ];
    assert_eq!((ran.code, &rows[..]), (Some(2), &expected.map(String::from)[..]));
    assert!(ran.out.contains("error: absent: cannot open"));
    assert_eq!(
        sandbox.ok("yes C~ | head -n 600 | bagpipe batch --memory 16M").lines().count(),
        600
    );
}

#[test]
fn pictures_keep_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.dot", "graph { \"<b>&\" -- a -- b -- \"<b>&\" }");
    let small = sandbox.ok("bagpipe draw odd.dot");
    assert!(
        small.starts_with("<svg") && small.contains("&#60;b&#62;&#38;") && !small.contains("<b>")
    );
    assert!(sandbox.ok("bagpipe draw strip.gr").contains("40 vertices, 66 edges, width 4"));
    assert!(sandbox.ok("bagpipe generate tree -n 500 | bagpipe draw").contains("bags in preorder"));
    assert!(!sandbox.ok("echo 'p tw 0 0' | bagpipe draw").contains("NaN"));
}

#[test]
fn convert_goes_by_the_name_and_completions_know_the_commands() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe convert flow.dot -o flow.csv.gz");
    let distances =
        |file: &str| sandbox.ok(&format!("bagpipe sssp {file} --directed --source entry"));
    assert_eq!(distances("flow.csv.gz"), distances("flow.dot"));
    sandbox.fails("bagpipe convert flow.dot --to gfa", 2, "cannot be written");
    assert!(sandbox.ok("bagpipe completions bash").contains("outerplanar"));
}
