//! Graphical models and tensor networks.

use em_io::Source;
use graph_formats::{ReadOptions, Result, read_model, read_network, read_sizes};
use testkit::roomy;

use crate::{assert_read, assert_refused, input, read_on};

const UAI: &str = "BAYES\n3\n2 3 1\n2\n1 0\n2 0 1 # a comment\n\n2\n0.5 5e-1\n6 1 2 3\n4 5 6\n";
const BIF: &str = "// Written by hand\nnetwork \"a lawn\" {\n property author x;\n}\n\
    variable wet {\n type discrete [ 3 ] { <1, 1-2, a/lot };\n}\n\
    variable \"the rain\" { type discrete[2] { \"yes\" \"no\" }; /* two\nlines */ }\n\
    variable hose { type discrete [ 2 ] { on, off }; }\n\
    probability ( \"the rain\" ) { table 0.2, 0.8; }\n\
    probability ( hose | \"the rain\" ) { table 0.1 0.4 0.9 0.6; }\n\
    probability ( wet | hose, \"the rain\" ) {\n default 1, 0, 0;\n (off, yes) 0, 0.5, 0.5;\n}\n";

#[test]
fn a_model_is_its_moral_graph() {
    assert_read(&[
        ("m", UAI, "0-1 2", "tables ignored"),
        ("m", "MARKOV 2 2 2 1 2 1 0 4 1 1 1 1", "0-1", "tables ignored"),
        ("m", BIF, "hose-the rain wet-the rain hose-the rain wet-hose", "properties ignored"),
        // Mere names.
        ("m", "markov chain\nnetwork variable\n", "markov-chain network-variable", ""),
    ]);
}

#[test]
fn tables_have_the_last_variable_fastest() -> Result<()> {
    let model = read_model(&roomy(), input("m", BIF), &ReadOptions::default())?;
    assert_eq!(model.sizes(), [3, 2, 2]);
    assert_eq!(model.variables()[0].states, ["<1", "1-2", "a/lot"]);
    let factors = Vec::from_iter(model.factors());
    assert_eq!(factors[1], (&[1, 2][..], &[0.1, 0.9, 0.4, 0.6][..]));
    assert_eq!(factors[2].0, [2, 1, 0]);
    assert_eq!(factors[2].1[3..9], [1.0, 0.0, 0.0, 0.0, 0.5, 0.5]);
    Ok(())
}

#[test]
fn a_damaged_model_is_refused() {
    assert_refused(&[
        ("m", &UAI[..UAI.len() - 3], "the file ends"),
        ("m", &UAI.replace("6 1", "5 1"), "5 entries, and its scope 6"),
        ("m", &UAI.replace("2 0 1", "2 0 3"), "no variable 3"),
        ("m", &UAI.replace("2 0 1", "2 0 0"), "twice"),
        ("m", &UAI.replace("0.5", "-1"), "at least 0"),
        ("m", &format!("{UAI}7"), "the end of the file"),
        ("m", &BIF.replace("(off", "(of"), "no state \"of\""),
        ("m", &BIF.replace(" default 1, 0, 0;", ""), "lacks a row"),
        ("m", &BIF.replace("[ 3 ]", "[ 4 ]"), "declares 4 states"),
        ("m", &BIF.replace("0.2, 0.8", "1"), "1 entries in place of 2"),
        ("m", &BIF[..BIF.find("probability ( wet").unwrap()], "has no table"),
    ]);
}

#[test]
fn listed_sizes_replace_a_models_own() -> Result<()> {
    let ctx = &roomy();
    let file = read_on(ctx, "m", BIF)?;
    let sizes = |text: &str, others| -> Result<Vec<u64>> {
        Ok(read_sizes(ctx, input("s", text), &file.names, others)?.reader()?.into_vec()?)
    };
    // The vertices are wet, hose and the rain.
    assert_eq!(sizes("name,size\nhose,7.0\n", file.sizes.as_ref())?, [3, 7, 2]);
    assert_eq!(sizes("hose 7\n", None)?, [2, 7, 2]);
    for wrong in ["hose 0\n", "hose 2.5\n", "hose 2\nhose 2\n", "hose 2\nsun 2\n"] {
        assert!(sizes(wrong, None).is_err(), "{wrong}");
    }
    Ok(())
}

#[test]
fn each_spelling_of_a_network_is_the_same_one() -> Result<()> {
    let read = |text: &str| read_network(&roomy(), input("n", text));
    let network = read("ij,jk->ik i=2, j=3, k=4")?;
    assert_eq!([network.inputs.concat().concat(), network.output.concat()], ["ijjk", "ik"]);
    assert!(network.sizes.values().eq(&[2, 3, 4]));
    for text in [
        "\u{feff}# A product\r\nij, jk\r\ni 2\r\nj: 3\r\nk = 4\r\n",
        r#"{"inputs": [["i", "j"], "jk"], "output": "ik", "size_dict": {"i": 2, "j": 3.0, "k": 4}}"#,
        r#"{"einsum": {"ixs": [["i", "j"], ["j", "k"]], "iy": ["i", "k"]}, "size": {"i": 2, "j": 3, "k": 4}}"#,
        r#"{"equation": "ij,jk->ik", "shapes": [[2, 3], [3, 4]]}"#,
    ] {
        assert_eq!(read(text)?, network, "{text}");
    }
    for (text, message) in [
        ("", "no network"),
        ("p tw 2 1\n1 2\n", "is no index"),
        ("...i,i", "write out"),
        ("ij x=2", "no index \"x\""),
        ("ij i=0", "at least 1"),
        ("{\n\"inputs\": [", "line 3"),
        (r#"{"inputs": [[]]}"#, "no \"output\""),
        (r#"{"eq": "i,i", "shapes": [[2], [3]]}"#, "sizes 2 and 3"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    Ok(())
}
