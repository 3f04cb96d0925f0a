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

#[test]
fn entries_beyond_a_double_give_right_answers() {
    let sandbox = Sandbox::new();
    sandbox.write("m.uai", "MARKOV\n2\n2 2\n2\n1 0\n2 0 1\n2 1e-500 1e400\n4 1e500 0 0 9e-400\n");
    let infer = |task: &str| sandbox.ok(&format!("bagpipe infer {task} m.uai"));
    assert_eq!(numbers(&infer("pr")), [1.0]);
    assert_eq!(numbers(&infer("mar")), [2.0, 2.0, 0.1, 0.9, 2.0, 0.1, 0.9]);
    assert_eq!(infer("mpe"), "MPE\n2 1 1\n");
}

#[test]
fn a_models_notes_are_shown_once() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bif", LAWN.replace("0.75, 0.25", "0.75, 0"));
    let report = sandbox.report("bagpipe infer pr m.bif -o out");
    let notes = report["notes"].as_array().unwrap();
    assert!(notes.len() == 1 && notes[0].to_string().contains("add up to 1"), "{report}");
    sandbox.write("e", "\n");
    assert!(sandbox.sh("bagpipe infer pr m.bif --evidence e").err.contains("nothing is observed"));
    sandbox.write("e", "rain no\nwet yes");
    sandbox.fails("bagpipe infer pr m.bif --evidence e", 1, "impossible; not all rows add up");
}

#[test]
fn the_advice_of_infer_works() {
    let sandbox = Sandbox::new();
    sandbox.write("logs", "MARKOV\n1\n2\n1\n1 0\n2 -inf 0\n");
    sandbox.fails("bagpipe infer pr logs", 2, "give --format uai-lg");
    assert_eq!(numbers(&sandbox.ok("bagpipe infer pr logs --format uai-lg")), [0.0]);

    let count = 70;
    let scopes = (0..count).flat_map(|to| (0..to).map(move |from| format!("2 {from} {to}\n")));
    let scopes = Vec::from_iter(scopes);
    let (sizes, tables) = ("2 ".repeat(count), "4 1 2 2 1\n".repeat(scopes.len()));
    let clique = format!("MARKOV\n{count}\n{sizes}\n{}\n{}{tables}", scopes.len(), scopes.concat());
    sandbox.write("m.uai", &clique);
    sandbox.fails("bagpipe infer pr m.uai --time 0", 3, "give it more --time");
    sandbox.write("e", format!("65 {}", String::from_iter((0..65).map(|v| format!("{v} 0 ")))));
    sandbox.ok("bagpipe infer pr m.uai --evidence e");

    sandbox.write("m.xdsl", "<?xml version='1.0'?>\n<smile></smile>\n");
    sandbox.fails("bagpipe infer pr m.xdsl", 2, "no UAI or BIF model");
}

/// A star with the centre 0, in which each leaf is three times as likely to agree with that as not.
fn star(leaves: usize) -> String {
    let scopes = String::from_iter((1..=leaves).map(|leaf| format!("2 0 {leaf}\n")));
    let (sizes, tables) = ("2 ".repeat(leaves + 1), "4 0.75 0.25 0.25 0.75\n".repeat(leaves));
    format!("MARKOV\n{}\n{sizes}\n{leaves}\n{scopes}{tables}", leaves + 1)
}

#[test]
fn a_model_beyond_the_budget_is_streamed_from_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("m.uai", star(40_000));
    // One more leaf is seen as 1 than as 0.
    let seen = String::from_iter((1..=30_001).map(|leaf| format!(" {leaf} {}", leaf % 2)));
    sandbox.write("e", format!("30001{seen}"));
    let infer =
        |task: &str| format!("gzip -1c m.uai | bagpipe infer {task} --evidence e --memory 16M");
    let report = sandbox.report(&format!("{} -o out", infer("mar")));
    assert!(report["blocks_read"].as_u64() > Some(0));
    assert!((report["log10"].as_f64().unwrap() - 15_000.0 * 0.1875_f64.log10()).abs() < 1e-9);
    let found = numbers(&sandbox.read("out"));
    assert_eq!(found[..7], [40_001.0, 2.0, 0.25, 0.75, 2.0, 0.0, 1.0]);
    assert_eq!(found[3 * 40_000 + 1..], [2.0, 0.375, 0.625]);
    let values = (0..=40_000)
        .map(|variable| f64::from(variable % 2 == 1 || !(1..30_001).contains(&variable)));
    assert!(numbers(&sandbox.ok(&infer("map")))[1..].iter().copied().eq(values));
}

#[test]
fn the_budget_that_a_refusal_names_suffices() {
    let sandbox = Sandbox::new();
    let states = String::from_iter((0..150_000).map(|state| format!("s{state}, ")));
    let table = "0, ".repeat(150_000);
    let named = format!(
        "network n {{}}\nvariable v {{ type discrete [150001] {{ {states}last }}; }}\n\
         probability (v) {{ table {table}1; }}\n"
    );
    // A variable with so many values is not conditioned on.
    for model in ["MARKOV 1 1000000 0", &named] {
        sandbox.write("m", model);
        let refusal = sandbox.sh("bagpipe infer pr m --memory 16M");
        let (_, advice) = refusal.err.split_once("raise --memory to ").expect(&refusal.err);
        assert_eq!(refusal.code, Some(3));
        sandbox.ok(&format!("bagpipe infer pr m --memory {}", advice.split(',').next().unwrap()));
    }
}

#[test]
fn contract_counts_no_broadcast_axis() {
    let sandbox = Sandbox::new();
    sandbox.write("n.json", r#"{"eq": "...i,...i,i->...", "shapes": [[64, 4], [1, 4], [4]]}"#);
    let report = sandbox.report("bagpipe contract n.json -o out");
    assert!((report["log2_flops"].as_f64().unwrap().exp2() - (4.0 + 256.0)).abs() < 1e-6);
    assert!(sandbox.sh("bagpipe contract 'ij,jk j=0'").err.contains("index of size 0"));
    sandbox.fails("bagpipe contract network", 2, "cannot open");
}
