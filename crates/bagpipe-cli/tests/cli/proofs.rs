//! Proofs of lower bounds, and paths.

use crate::sandbox::Sandbox;

#[test]
fn a_proof_and_a_decomposition_show_the_treewidth() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate grid -n 36 -o g.gr");
    sandbox.ok("bagpipe decompose g.gr --exact --proof g.lb -o g.td");
    let report = sandbox.report("bagpipe validate g.gr g.td --proof g.lb --minor minor.gr");
    assert_eq!([&report["width"], &report["lower_bound"]], [6, 6]);
    assert_eq!(report["optimal"], true);
    let of_minor = sandbox.report("bagpipe decompose minor.gr --exact");
    assert_eq!([&of_minor["vertices"], &of_minor["width"]], [&report["minor_vertices"], &6.into()]);
    assert!(sandbox.ok("bagpipe draw g.gr --proof g.lb").contains("minor"));

    sandbox.write("high.lb", sandbox.read("g.lb").replace("p lb 6", "p lb 7"));
    sandbox.fails("bagpipe validate g.gr --proof high.lb", 1, "not a proof");
    sandbox.fails("bagpipe validate strip.gr --proof g.lb", 1, "the graph has 40 vertices");
    sandbox.fails("bagpipe validate g.gr --proof g.td", 2, "expected \"p lb");
}

#[test]
fn a_no_has_its_proof() {
    let sandbox = Sandbox::new();
    for method in ["sliding", "bodlaender-kloks", "approx5"] {
        let decompose = format!("bagpipe decompose strip.gr -k 3 --method {method} --proof no.lb");
        let ran = sandbox.sh(&format!("rm -f no.lb; {decompose}"));
        assert_eq!(ran.code, Some(1), "{}", ran.err);
        assert_eq!(sandbox.report("bagpipe validate strip.gr --proof no.lb")["lower_bound"], 4);
    }
}

#[test]
fn a_proof_replaces_no_other_file() {
    let sandbox = Sandbox::new();
    let graph = sandbox.read("strip.gr");
    sandbox.fails("bagpipe decompose strip.gr --proof strip.gr", 2, "would replace the input");
    sandbox.fails("bagpipe decompose strip.gr --proof out -o out", 2, "another file");
    sandbox.fails("bagpipe decompose strip.gr --proof -", 2, "another file");
    assert_eq!(sandbox.read("strip.gr"), graph);
}

#[test]
fn a_path_is_about_the_pathwidth() {
    let sandbox = Sandbox::new();
    sandbox.write("spider.gr", "p tw 7 6\n1 2\n2 3\n1 4\n4 5\n1 6\n6 7\n");
    let report = sandbox.report("bagpipe decompose spider.gr --path --exact -o path.td");
    assert_eq!([&report["width"], &report["lower_bound"]], [2, 2]);
    assert_eq!(sandbox.ok("bagpipe validate spider.gr path.td"), "valid\n");
    let text = sandbox.read("path.td");
    let links = text.lines().filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
    let ends = Vec::from_iter(links.flat_map(str::split_whitespace));
    assert!(ends.iter().all(|end| ends.iter().filter(|&other| other == end).count() <= 2));
    sandbox.fails("bagpipe decompose spider.gr --path -k 1", 1, "pathwidth is above 1");
    sandbox.fails("bagpipe decompose spider.gr --path --objective fill", 2, "for the width only");
    sandbox.ok("bagpipe generate strip -n 900 -k 9 | bagpipe decompose -k 9 --method pathwidth");
}
