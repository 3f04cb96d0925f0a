use em_io::Source;
use graph_formats::{Error, Names, PairReader, read_vertex_weights, read_vertices};
use testkit::roomy;

use crate::{input, read_on, shown};

/// In the order `c`, `x`, `a,b`, `Red Hill`.
fn names() -> Names {
    read_on(&roomy(), "f", "graph { c; x; \"a,b\"; \"Red Hill\" }").unwrap().names
}

#[test]
fn weights_come_in_any_table() {
    for text in [
        "x 2.5\n\"Red Hill\" 4\n",
        "x,2.5\nRed Hill,4\n",
        "x, 2.5\r\n\"Red Hill\", 4",
        "Prices;\n;\nOrt;Preis\nx;2,5\nRed Hill;4\n",
        "sep=;\nx;2,5\nRed Hill;4\n",
        "weight\tnote\tvertex\n2.5\tnew\tx\n4\t\tRed Hill\n",
        ",node,size\n0,x,2.5\n1,Red Hill,4\n",
        "\"w\"\n\"x\" 2.5\n\"Red Hill\" 4\n",
        "# a remark\nvertex weight\nx 2.5\n\"Red Hill\" 4\n",
    ] {
        let weights = read_vertex_weights(&roomy(), input("f", text), &names());
        assert_eq!(shown(&Some(weights.expect(text))), ["1", "2.5", "1", "4"], "{text}");
    }
    for (text, message) in [
        ("y,1\nx,2\n", "line 1: the graph has no vertex \"y\""),
        ("x,heavy\nc,2\n", "line 1: expected a weight"),
        ("vertex,weight\nx,2\nc,\n", "line 3: expected a vertex and its weight"),
        ("x 1 2\n", "line 1: unexpected \"2\""),
    ] {
        let error = read_vertex_weights(&roomy(), input("f", text), &names()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn a_header_of_vertices_is_told_by_the_graphs_names() {
    for (text, expected, note) in [
        ("x\nc\n", &[1, 0][..], ""),
        ("a,b\nx\n", &[2, 1], ""),
        ("Red Hill\nx\n", &[3, 1], ""),
        ("x\nRed Hill\n", &[1, 3], ""),
        ("terminal\nx\n", &[1], "1 header row ignored"),
        ("id,name,kind\n7,\"a,b\",depot\n8,c,shop\n", &[2, 0], "columns \"id\", \"kind\" ignored"),
    ] {
        let list = input("f", text);
        let notes = list.notes();
        let found = read_vertices(&roomy(), list, &names()).expect(text);
        assert_eq!(found.reader().unwrap().into_vec().unwrap(), expected, "{text}");
        assert_eq!(notes.all().last().map_or("", |last| last), note);
    }
    assert!(read_vertices(&roomy(), input("f", "typo\nx\n"), &names()).is_err());
}

#[test]
fn pairs_come_in_any_table() {
    let names = Names::numbered(9);
    for text in
        ["1 2\n# no\n3 4\n", "1,2\n3,4\n", "to;from\n2;1\n;\n4;3\n", "u,v\n1.0,2.0\n3.0,4.0\n"]
    {
        let mut pairs = PairReader::new(&roomy(), input("f", text)).unwrap();
        let mut next = || pairs.pull::<_, Error>(|name| names.find(name)).expect(text);
        assert_eq!([next(), next(), next()], [Some([0, 1]), Some([2, 3]), None], "{text}");
    }
}
