//! Model counting: its dialects, its output and its faults.

use crate::sandbox::Sandbox;

#[test]
fn each_dialect_has_its_count() {
    let sandbox = Sandbox::new();
    let output = "s SATISFIABLE\nc s type mc\nc s log10-estimate 1\nc s exact arb int 10\n";
    assert_eq!(sandbox.ok("echo 'p cnf 4 2\n1 2 0 1\n3 0' | gzip | bagpipe count"), output);
    for (text, ending, note) in [
        (
            "p cnf 1 2\n1 0\n-1 0\n",
            "s UNSATISFIABLE\nc s type mc\nc s log10-estimate -inf\nc s exact arb int 0",
            "",
        ),
        (
            "p cnf 70 1\r\nx1 -2 3 0\r\n",
            "int 590295810358705651712",
            "67 variables are in no clause",
        ),
        (
            "p cnf 2 1\nw 1 0.25\nw 2 -1\n1 2 0\n",
            "wmc\nc s log10-estimate 0.09691001300805642\nc s exact double prec-sci 1.25e+00",
            "",
        ),
        ("p cnf 1 1\nw 1 0.99999999999999999999\n-1 0\n", "sci 1e-20", ""),
        ("p wcnf 1 1\nw 1 2 0\nw -1 1/4 0\n1 -1 0\n", "sci 2.25e+00", ""),
        ("c t wmc\np cnf 1 1\nc p weight 1 0.25 0\n-1 0\n", "sci 7.5e-01", "1 less the weight"),
        ("p cnf 1 1\n1 0\nc p weight 1 -2e-400 0\nc p weight -1 0 0\n", "sci -2e-400", ""),
        ("c t mc\np cnf 1 1\nc p weight 1 0.5 0\n1 0\n", "int 1", "weights ignored"),
        (
            "c t pmc\nc p show 1 0\np cnf 3 1\n1 2 3 0\nc p show 2 0\n",
            "pmc\nc s log10-estimate 0.6020599913279624\nc s exact arb int 4",
            "",
        ),
        ("p cnf 2 1\nc p show 0\n1 2 0\n", "int 1", ""),
        ("c ind 1 0\np cnf 2 1\n1 2 0\n", "int 3", "--project-ind"),
    ] {
        sandbox.write("f", text);
        let ran = sandbox.sh("bagpipe count f");
        assert!(
            ran.code == Some(0)
                && ran.out.ends_with(&format!("{ending}\n"))
                && ran.err.contains(note),
            "{text}{}{}",
            ran.out,
            ran.err
        );
    }
    assert!(sandbox.ok("bagpipe count f --project-ind").ends_with("int 2\n"));
}

#[test]
fn marginals_and_samples_follow_the_count() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "p cnf 3 2\n1 -2 0\n2 3 0\n");
    assert!(sandbox.ok("bagpipe count f --marginals").ends_with("int 4\nm 1 3\nm 2 2\nm 3 3\n"));
    assert!(
        sandbox
            .ok("bagpipe count f --assume -1 --samples 2")
            .ends_with("int 1\nv -1 -2 3 0\nv -1 -2 3 0\n")
    );
    let draw = |seed: u32| sandbox.ok(&format!("bagpipe count f --samples 40 --seed {seed}"));
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
}

#[test]
fn faults_have_their_line_and_a_limit_gives_no_number() {
    let sandbox = Sandbox::new();
    for (text, message) in [
        ("p cnf 2 1\n1 3 0\n", "line 2: a variable is 3"),
        ("c p show 9 0\np cnf 2 1\n1 0\n", "line 1: a variable is 9"),
        ("p cnf 2 1\nc p weight 1 nan 0\n1 0\n", "line 2: expected a literal and its weight"),
        ("p cnf 2 1\nw 1 0.5\nw 1 0.25\n1 0\n", "line 3: the literal 1 has another weight"),
        ("p cnf 2 2\n1 0\n", "--lenient"),
        ("p cnf 2 1\ne 1 0\n1 0\n", "quantified"),
        ("p wcnf 2 1 9\n3 1 0\n", "optimize"),
    ] {
        sandbox.write("f", text);
        sandbox.fails("bagpipe count f", 2, message);
    }
    let mut rng = testkit::Rng::with_seed(1);
    let mut literal = || rng.i32(1..=200) * if rng.bool() { 1 } else { -1 };
    let clauses = String::from_iter(
        (0..400).map(|_| format!("{} {} {} 0\n", literal(), literal(), literal())),
    );
    sandbox.write("f", format!("p cnf 200 400\n{clauses}"));
    let ran = sandbox.sh("bagpipe count f --time 0.2");
    assert!(ran.code == Some(3) && ran.out.is_empty() && ran.err.contains("--time"));
}
