//! Orders for sparse solvers, and their matrices' files.

use crate::sandbox::Sandbox;

#[test]
fn the_flops_are_the_squares_of_the_counts_and_groups_keep_their_order() {
    let sandbox = Sandbox::new();
    sandbox.write("g", "hub a\nhub b\nhub c\n");
    assert_eq!(sandbox.report("bagpipe order g --objective flops")["flops"], 13);
    sandbox.write("last", "a\n");
    sandbox.write("groups", "hub -2\nc 7\n");
    assert!(sandbox.ok("bagpipe order g --last last").ends_with("hub\na\n"));
    let tree = sandbox.ok("bagpipe order g --objective flops --groups groups --last last --tree");
    assert_eq!(tree, "hub b 4 1\nb c 3 1\nc a 2 1\na a 1 1\n");
    sandbox.write("last", "z\n");
    sandbox.fails("bagpipe order g --last last", 2, "z");
}

#[test]
fn each_format_gives_the_same_matrix() {
    let sandbox = Sandbox::new();
    let header = "% a title\n 3 1 1 0\npsa 4 4 3 0\n";
    for text in [
        format!("{header}(5I3) (8I3)\n  1  3  3  4  4\n  2  3  4\n"),
        format!("{header}(5I1) (2I1)\r\n13344\r\n23\r\n4"),
        "\"a program\n1 = mDIM\n1 = nBLOCK\n(4)\n{1.0}\n0 1 1 2 1\n1 1 1 3 -2\n1 1 3 4 1e-3\n1 1 1 4 0\n".into(),
    ] {
        sandbox.write("m", &text);
        sandbox.write("expected", "p tw 4 3\n1 2\n1 3\n3 4\n");
        sandbox.ok("bagpipe order m --objective flops --cliques m.td && bagpipe validate expected m.td");
        assert_eq!(sandbox.report("bagpipe order m --objective flops")["flops"], 13, "{text}");
    }
    for (text, message) in [
        (format!("{header}(5I3) (8I3)\n  1  3  3  4  4\n  2  3\n"), "truncated"),
        (
            format!("{header}(5I3) (8I3)\n  1  3  3  4  4\n  2  3  5\n"),
            "line 6: an entry is outside",
        ),
        ("1\n1\n2\n1\n1 1 1 2 1\n1 1 1 3 1\n".into(), "line 6: the header declares no such"),
    ] {
        sandbox.write("m", text);
        sandbox.fails("bagpipe order m", 2, message);
    }
}

#[test]
fn the_columns_of_a_rectangular_matrix_are_ordered() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m",
        "%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 2\n2 1\n2 3\n",
    );
    assert_eq!(sandbox.report("bagpipe order m --ata --objective flops")["flops"], 9);
    assert_eq!(sandbox.ok("bagpipe order m --ata | sort"), "1\n2\n3\n");
    sandbox.fails("echo 'a b' | bagpipe order --ata", 2, "Matrix Market");
}
