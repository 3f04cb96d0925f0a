use crate::sandbox::Sandbox;

const LAWN: &str = "network lawn {}\nvariable rain { type discrete [2] { no, =yes }; }\n\
    variable wet { type discrete [2] { no, yes }; }\nprobability (rain) { table 0.5, 0.5; }\n\
    probability (wet | rain) { (no) 0.75, 0.25; (=yes) 0, 1; }\n";

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace()
        .filter_map(|word| word.parse().ok())
        .map(|x: f64| (x * 1e9).round() / 1e9)
        .collect()
}

#[test]
fn a_uai_model_gets_the_competitions_format() {
    let sandbox = Sandbox::new();
    sandbox.write("m.uai", "MARKOV\n2\n2 3\n1\n2 0 1\n6\n10 20 0 30 40 0\n");
    let infer = |words: &str| sandbox.ok(&format!("bagpipe infer {words}"));
    assert!(infer("pr m.uai").starts_with("PR\n") && infer("mar m.uai").starts_with("MAR\n"));
    assert_eq!(numbers(&infer("pr m.uai")), [2.0]);
    assert_eq!(numbers(&infer("mar m.uai")), [2.0, 2.0, 0.3, 0.7, 3.0, 0.4, 0.6, 0.0]);
    assert_eq!(infer("map m.uai"), "MAP\n2 1 1\n");
    for evidence in ["1 1 0", "1\n1 1 0\n"] {
        sandbox.write("e", evidence);
        assert_eq!(infer("map m.uai --evidence e --to tsv"), "variable\tstate\n0\t1\n1\t0\n");
    }
    for (evidence, code, message) in [
        ("1 1 2", 1, "impossible"),
        ("2 0 0 0 1", 1, "impossible"),
        ("1 1 3", 2, "no value"),
        ("2 0 0", 2, "a count"),
    ] {
        sandbox.write("e", evidence);
        sandbox.fails("bagpipe infer pr m.uai --evidence e", code, message);
    }
    sandbox.fails("bagpipe infer pr strip.gr", 2, "no UAI or BIF model");
}

#[test]
fn a_bif_model_keeps_its_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bif", LAWN);
    for evidence in ["wet yes\n", "wet=yes", "wet = yes\r\n", "1 1 1"] {
        sandbox.write("e", evidence);
        let out = sandbox.ok("bagpipe infer mar m.bif --evidence e");
        assert!(
            out.starts_with("variable\tstate\tprobability\nrain\tno\t")
                && out.contains("\t'=yes\t"),
            "{out}"
        );
        assert_eq!(numbers(&out), [0.2, 0.8, 0.0, 1.0]);
    }
    sandbox.write("e", "sun yes");
    sandbox.fails("bagpipe infer mar m.bif --evidence e", 2, "no variable \"sun\"");
}
