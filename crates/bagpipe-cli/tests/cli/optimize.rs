//! Cost models, and what is written when a search does not finish.

use crate::sandbox::Sandbox;

#[test]
fn each_format_is_known_by_its_content() {
    let sandbox = Sandbox::new();
    for (text, expected) in [
        // The second table shares the first one's tuples.
        (
            "m 3 2 3 99\n2 2 2\n-2 0 1 0 2\n0 0 99\n1 1 99\n2 1 2 0 -1\n1 2 4 1 1 3\n",
            "s 3\n0 1\n1 0\n2 1\n",
        ),
        ("c old\np wcnf 2 3 9\n9 1 2 0\n3 -1 0\n5 -2 0\n", "s 3\n1 1\n2 0\n"),
        ("h 1 2 0\r\n4503599627370497 -1 0\r\n3 -2 0\r\n1 1 -1 0", "s 3\n1 0\n2 1\n"),
        ("c old Mac\rp qubo 0 2 2 1\r0 0 -1.5\r1 1 -1\r0 1 2\r", "s -1.5\n0 1\n1 0\n"),
        ("# vartype=SPIN\n0 0 1\n0 1 0.25\n", "s -1.25\n0 -1\n1 1\n"),
    ] {
        sandbox.write("m", text);
        assert_eq!(sandbox.ok("gzip -c m | bagpipe optimize"), expected, "{text}");
    }
}

#[test]
fn faults_of_a_cost_model_are_named() {
    let sandbox = Sandbox::new();
    for (text, code, message) in [
        ("h 1 0\nh -1 0\n", 1, "forbidden"),
        ("m 1 2 2 5\n2\n1 0 3 0\n1 0 3 0\n", 1, "forbidden"),
        ("m 1 2 1 5\n2\n1 0 0 1\n2 1\n", 2, "a value of its variable"),
        ("m 2 2 1 5\n2 2\n2 0 1 -1 salldiff var 1\n", 2, "salldiff"),
        ("p wcnf 2 1 9\n1 3 0\n", 2, "a literal"),
        ("p wcnf 2 2 9\n1 2 0\n", 2, "clauses"),
        ("9007199254740993 1 0\n", 2, "2^53"),
        ("0 1 2.5\n", 2, "vartype"),
    ] {
        sandbox.write("m", text);
        sandbox.fails("bagpipe optimize m", code, message);
    }
}

#[test]
fn marginal_map_sums_before_it_chooses_and_samples_follow_the_seed() {
    let sandbox = Sandbox::new();
    sandbox.write("m.uai", "MARKOV\n2\n2 3\n1\n2 0 1\n6\n3 3 3 5 0 0\n");
    sandbox.write("q", "1 0");
    assert_eq!(sandbox.ok("bagpipe infer map m.uai"), "MAP\n2 1 0\n");
    assert_eq!(sandbox.ok("bagpipe infer mmap m.uai --query q"), "MMAP\n1 0 0\n");
    let draw =
        |seed: u32| sandbox.ok(&format!("bagpipe infer sample m.uai --samples 99 --seed {seed}"));
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
    assert!(draw(1).contains("\n2 1 0") && !draw(1).contains("\n2 1 1"));
    sandbox.write("q", "1 2");
    sandbox.fails("bagpipe infer mmap m.uai --query q", 2, "2");
}

#[test]
fn time_or_a_signal_gives_the_best_so_far_with_a_bound() {
    let sandbox = Sandbox::new();
    let pairs = Vec::from_iter((0..70).flat_map(|a| (0..a).map(move |b| (a, b))));
    let weight = |&(a, b): &(i32, i32)| (a * a + 7 * b * b * b + a * b) % 11;
    let lines = |line: &dyn Fn(&(i32, i32)) -> String| String::from_iter(pairs.iter().map(line));
    sandbox.write("m.qubo", lines(&|pair| format!("{} {} {}\n", pair.0, pair.1, weight(pair) - 5)));
    sandbox.write("g.txt", lines(&|pair| format!("{} {} {}\n", pair.0, pair.1, weight(pair) + 1)));
    let scopes = lines(&|(a, b)| format!("2 {a} {b}\n"));
    let tables = lines(&|pair| format!("4 5 {0} {0} 5\n", weight(pair) + 1));
    sandbox
        .write("m.uai", format!("MARKOV 70 {}{}\n{scopes}{tables}", "2 ".repeat(70), pairs.len()));
    for (words, start, lower, upper) in [
        ("optimize m.qubo", "s -", "bound", "value"),
        ("solve max-cut g.txt", "s ", "value", "bound"),
        ("infer map m.uai", "MAP\n70 ", "log10", "log10_bound"),
        ("infer pr m.uai", "PR\n", "log10", "log10_bound"),
    ] {
        let ran = sandbox.sh(&format!("bagpipe {words} --time 0.1 --report r"));
        assert!(ran.code == Some(3) && ran.out.starts_with(start), "{words}: {}", ran.err);
        let report: serde_json::Value = serde_json::from_str(&sandbox.read("r")).unwrap();
        assert!(report[lower].as_f64().unwrap() < report[upper].as_f64().unwrap(), "{words}");
    }
    let wait = "until grep -q search err; do sleep 0.05; done";
    let ran =
        sandbox.sh(&format!(": >err; bagpipe optimize m.qubo 2>err & {wait}; kill $!; wait $!"));
    assert!(ran.code == Some(3) && ran.out.starts_with("s -"), "{}", sandbox.read("err"));
}
