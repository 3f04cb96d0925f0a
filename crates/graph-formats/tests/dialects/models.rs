//! Graphical models.

use std::f64::consts::LN_10;

use em_io::Source;
use graph_formats::{Format, ModelFile, ReadOptions, Result, read_model, read_sizes, stream_model};
use testkit::{Machine, Rng, check, check_cases, roomy};

use crate::{assert_read, assert_refused, flag, input, read_on};

const UAI: &str = "BAYES\n3\n2 3 1\n2\n1 0\n2 0 1 # a comment\n\n2\n0.5 5e-1\n6 1 2 3\n4 5 6\n";
const BIF: &str = "// Written by hand\nnetwork \"a lawn\" {\n property author x;\n}\n\
    variable wet {\n type discrete [ 3 ] { <1, 1-2, a/lot };\n}\n\
    variable \"the rain\" { type discrete[2] { \"yes\" \"no\" }; /* two\nlines */ }\n\
    variable hose { type discrete [ 2 ] { on, off }; }\n\
    probability ( \"the rain\" ) { table 0.2, 0.8; }\n\
    probability ( hose | \"the rain\" ) { table 0.1 0.4 0.9 0.6; }\n\
    probability ( wet | hose, \"the rain\" ) {\n default 1, 0, 0;\n (off, yes) 0, 0.5, 0.5;\n}\n";
const XML: &str = "<?xml version='1.0'?>\n<!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]>\n\
    <BIF VERSION='0.3'><NETWORK><NAME>n</NAME>\n\
    <VARIABLE TYPE='nature'><NAME> a&amp;b </NAME><OUTCOME>&lt;1</OUTCOME><OUTCOME>&#233;</OUTCOME>\n\
    <PROPERTY>position = (1, 2)</PROPERTY></VARIABLE>\n\
    <DEFINITION><FOR>c</FOR><GIVEN>a&amp;b</GIVEN><TABLE>0.5 0.5 <!-- next -->\n1 0</TABLE></DEFINITION>\n\
    <variable><name>c</name><value>no</value><value>yes</value></variable>\n\
    <DEFINITION><FOR>a&amp;b</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>\n</NETWORK></BIF>\n";

fn model(name: &str, text: &str) -> Result<ModelFile> {
    read_model(&roomy(), input(name, text), &ReadOptions::default())
}

fn notes(model: &ModelFile) -> String {
    Vec::from_iter(model.notes().iter().map(|note| note.worded(flag))).join("; ")
}

/// The product of the tables at these values.
fn product(model: &ModelFile, values: &[usize]) -> f64 {
    let size = |variable: u32| model.sizes()[variable as usize] as usize;
    let place = |scope: &[u32]| scope.iter().fold(0, |at, &v| at * size(v) + values[v as usize]);
    model.factors().map(|(scope, table)| table[place(scope)]).product()
}

#[test]
fn a_model_is_its_moral_graph() {
    assert_read(&[
        ("m", UAI, "0-1 2", "tables ignored"),
        ("m", "MARKOV 2 2 2 1 2 1 0 4 1 1 1 1", "0-1", "tables ignored"),
        ("m", BIF, "hose-the rain wet-the rain hose-the rain wet-hose", "properties ignored"),
        ("m", "c made\nc by us\nMARKOV # kind\n2 2 2\ncount\n1 2 1 0 4 1 1 1 1", "0-1", "tables"),
        ("m.LG", "MARKOV\n2 2 2 1 2 1 0 4 -1 0 -inf 2", "0-1", "tables ignored"),
        ("m", XML, "c-a&b", "properties ignored"),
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

/// A parent with these two states, and a child whose block has these statements.
fn family(states: &str, statements: &str) -> String {
    format!(
        "network n {{}}\nvariable p {{ type discrete [2] {{ {states} }}; }}\n\
         variable c {{ type discrete [2] {{ u, v }}; }}\nprobability (p) {{ table 0.5, 0.5; }}\n\
         probability (c | p) {{\n{statements}\n}}\n"
    )
}

#[test]
fn states_keep_their_blanks_and_marks() -> Result<()> {
    for (listed, [first, second]) in [
        ("very low, very low indeed", ["very low", "very low indeed"]),
        ("low high", ["low", "high"]),
        ("\"a, b\" c", ["\"a, b\"", "c"]),
        ("(0, 1.5], (1.5, inf]", ["(0, 1.5]", "(1.5, inf]"]),
        ("#1, #2", ["#1", "#2"]),
        ("a|b, x (y)", ["a|b", "x (y)"]),
        ("http://a, N//A", ["http://a", "N//A"]),
        ("*, table", ["*", "table"]),
        ("on, # first\noff// second\n", ["on", "off"]),
        ("on/* first */, off /* second */", ["on", "off"]),
    ] {
        let rows = format!("( {second} ) 0, 1/* sure */;\n({first}) 0.25 0.75;// done");
        let read = model("m", &family(listed, &rows))?;
        assert_eq!(read.variables()[0].states, [first.trim_matches('"'), second], "{listed}");
        assert_eq!(read.factors().last().unwrap().1, [0.25, 0.75, 0.0, 1.0], "{listed}");
    }
    Ok(())
}

#[test]
fn each_way_to_give_a_table_is_the_same_table() -> Result<()> {
    for (statements, note) in [
        ("property tint = #fff;\n(a) 0.25, 0.75;\ndefault 0, 1;", "properties"),
        ("property see http://x/*y;\n(a) 0.25, 0.75;\ndefault 0, 1;", "properties"),
        ("property \"x; (b) 1, 0\" ;(a) 0.25, 0.75;;\ndefault 0, 1;", "properties"),
        ("(*) 0, 1; # the others\n(a) 0.25, 0.75;", ""),
        ("(a) 1, 0; (b) 0, 1; (a) 0.25, 0.75;", "the later one counts"),
        ("(b) 1, 0; (*) 0, 1; (a) 0.25, 0.75;", "the later one counts"),
        ("table 0.25, 0, 0.75, 1;", ""),
        ("table 0.25, 0.75, 0, 1;", "own variable fastest"),
    ] {
        let read = model("m", &family("a, b", statements))?;
        assert_eq!(read.factors().last().unwrap().1, [0.25, 0.75, 0.0, 1.0], "{statements}");
        let notes = notes(&read);
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
    }
    let starred = model("m", &BIF.replace("(off, yes)", "(*, yes)"))?;
    let rows = starred.factors().last().unwrap().1.chunks(3);
    assert!(rows.map(|row| row[0]).eq([0.0, 1.0, 0.0, 1.0]));
    Ok(())
}

#[test]
fn text_around_the_blocks_is_noted() -> Result<()> {
    let text = family("a, b", "default 0.5, 0.5;")
        .replace("variable c", "Variable c is next, as each variable\nvariable Heart Rate")
        .replace("probability (c", "The probability (of c) follows. probability (Heart Rate");
    let read = model("m", &format!("A network of ours.\n{text}That's \"all"))?;
    assert_eq!(read.variables()[1].name, "Heart Rate");
    assert_eq!(notes(&read), "text between the blocks ignored");
    Ok(())
}

#[test]
fn xmlbif_is_a_model() -> Result<()> {
    let read = model("m.xml", XML)?;
    assert_eq!(read.format(), Format::XmlBif);
    assert_eq!(read.variables()[0].states, ["<1", "é"]);
    let products = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|values| product(&read, &values));
    assert_eq!(products, [0.125, 0.125, 0.75, 0.0]);
    assert_refused(&[
        ("m", &XML[..XML.len() - 7], "truncated"),
        ("m", &XML.replace("nature", "decision"), "influence diagrams"),
        ("m", &XML.replace("<FOR>c", "<FOR>d"), "\"d\" has not been declared"),
        ("m", &XML.replace("1 0<", "1<"), "3 entries in place of 4"),
        ("m", &XML.replace("0.25", "x"), "found \"x\""),
    ]);
    Ok(())
}

/// Each program's layout is written from a function of the values, and has to give that function back.
#[test]
fn the_layouts_of_pgmpy_and_pyagrum_are_put_right() {
    check(|mut rng: Rng, (): ()| -> Result<()> {
        let sizes = [(); 3].map(|()| rng.usize(2..5));
        let shift = rng.f64();
        // No two rows are alike, and no sum over a parent is 1.
        let weight = |[a, b, c]: [usize; 3]| {
            if c == 0 { 9.0 * (shift + (1 + a + 5 * b) as f64) } else { c as f64 }
        };
        let chance = |[a, b, c]: [usize; 3]| {
            weight([a, b, c]) / (0..sizes[2]).map(|c| weight([a, b, c])).sum::<f64>()
        };
        // `order` is from the slowest variable to the fastest.
        let points = |order: [usize; 3]| {
            (0..sizes.iter().product()).map(move |mut place: usize| {
                let mut values = [0; 3];
                for variable in order.into_iter().rev() {
                    (values[variable], place) = (place % sizes[variable], place / sizes[variable]);
                }
                values
            })
        };
        for (kind, count_comment, scope_comment, order, note) in [
            ("BAYES", "", "", [1, 0, 2], ""),
            ("BAYES", "", " # c", [1, 0, 2], "wrong if pyAgrum"),
            ("BAYES", "", "", [2, 0, 1], "pgmpy"),
            ("BAYES", "", "   # c", [0, 1, 2], "pyAgrum's"),
            ("MARKOV", "", "   # c", [1, 0, 2], ""),
            ("MARKOV", " # nbr Nodes", "", [2, 1, 0], "pyAgrum's"),
        ] {
            let entries = Vec::from_iter(points(order).map(|values| chance(values).to_string()));
            let [a, b, c] = sizes;
            let (len, entries) = (entries.len(), entries.join(" "));
            let text = format!(
                "{kind}\n3{count_comment}\n{a} {b} {c}\n1\n3 1 0 2{scope_comment}\n{len}\n{entries}"
            );
            let read = model("m", &text)?;
            assert!(
                points(order).all(|values| product(&read, &values) == chance(values)),
                "{text}"
            );
            let notes = notes(&read);
            assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
        }
        Ok(())
    });
}

#[test]
fn rows_that_do_not_add_up_are_noted() -> Result<()> {
    let noted = |text: &str| model("m", text).map(|read| notes(&read));
    assert!(noted(UAI)?.ends_with("variable 1 gives 15"));
    assert!(noted(&family("a, b", "default 0.5, 0.4;"))?.ends_with("variable \"c\" gives 0.9"));
    assert!(noted(&XML.replace("0.25", "0.5"))?.ends_with("variable \"a&b\" gives 1.25"));
    assert_eq!(noted(&UAI.replace("BAYES", "MARKOV"))?, "");
    assert_eq!(noted("BAYES\n1 3 1 1 0 3 0.3333 0.3333 0.3333")?, "");
    Ok(())
}

#[test]
fn entries_beyond_a_double_keep_their_logarithms() -> Result<()> {
    let assert_log10 = |name: &str, text: &str, expected: &[f64]| {
        let read = model(name, text).unwrap();
        let found = Vec::from_iter(read.ln_factors().last().unwrap().1.map(|ln| ln / LN_10));
        let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() < 1e-9;
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(is_close),
            "{found:?}"
        );
    };
    let none = f64::NEG_INFINITY;
    let long = format!("0.{}1 1{}", "0".repeat(499), "0".repeat(500));
    let text = format!("MARKOV\n1 7 2 0 1 0 1 1e-999 7 0e-400 10e-401 3e-323 +1E+400 100 {long}");
    assert_log10("m", &text, &[none, -400.0, 3_f64.log10() - 323.0, 400.0, 2.0, -500.0, 500.0]);
    let tiny = family("a, b", "table 1e-400, 1, 1, 1e-500;");
    assert_log10("m", &tiny, &[-400.0, 0.0, 0.0, -500.0]);
    assert_log10(
        "m",
        &XML.replace("1 0<", "1 1e-400<"),
        &[-2_f64.log10(), -2_f64.log10(), 0.0, -400.0],
    );
    assert_log10("m.LG", "MARKOV 1 3 1 1 0 3 -1000 -inf 0", &[-1000.0 / LN_10, none, 0.0]);
    assert_log10(
        "m",
        "SPARSEMARKOV\n2 2 2 1 2 0 1 1e-400 1\n1 0 10",
        &[-400.0, -400.0, 1.0, -400.0],
    );
    for wrong in ["-1e-400", "inf", "nan"] {
        assert!(model("m", &format!("MARKOV 1 1 1 1 0 1 {wrong}")).is_err(), "{wrong}");
    }
    Ok(())
}

/// The lines and the comments are longer than the budget, and a comment's words would be numbers.
#[test]
fn a_streamed_model_and_its_evidence_need_not_fit() {
    check_cases(6, |machine: Machine, mut rng: Rng| -> Result<()> {
        const COUNT: u32 = 20_000;
        let ctx = &machine.with_extra_memory(30_000).context();
        let sizes = Vec::from_iter((0..COUNT).map(|_| rng.u32(1..=3)));
        let scopes = Vec::from_iter((0..2_000).map(|_| vec![rng.u32(..9), rng.u32(9..COUNT)]));
        let len = |scope: &[u32]| sizes[scope[0] as usize] * sizes[scope[1] as usize];
        let table = |scope: &Vec<u32>| Vec::from_iter((0..len(scope)).map(|_| rng.u32(..100)));
        let tables = Vec::from_iter(scopes.iter().map(table));
        let counted = |list: &Vec<u32>| {
            format!("{}{} ", list.len(), String::from_iter(list.iter().map(|n| format!(" {n}"))))
        };
        let remark = " 1".repeat(30_000);
        let text = format!(
            "MARKOV {}#{remark}\nc{remark}\n{} {}/*{remark}*/{}",
            counted(&sizes),
            scopes.len(),
            String::from_iter(scopes.iter().map(counted)),
            String::from_iter(tables.iter().map(counted)),
        );
        let read = stream_model(ctx, input("m.uai", &*text), &ReadOptions::default())?;
        assert_eq!(read.sizes.reader()?.into_vec()?, sizes);
        assert_eq!(read.scopes.into_iter().collect::<em_io::Result<Vec<_>>>()?, scopes);
        let known = tables.concat().into_iter().map(|entry| f64::from(entry).ln());
        assert!(read.logarithms.reader()?.into_vec()?.into_iter().eq(known));

        let pairs = String::from_iter((0..COUNT).map(|variable| format!(",{variable},0")));
        let evidence = read.read_evidence(ctx, input("e", format!("{COUNT}{pairs}")))?;
        assert!(evidence.into_iter().map(|seen| seen.unwrap().variable).eq(0..COUNT));
        let wrong = read.read_evidence(ctx, input("e", format!("\n{}{pairs} 5 3", COUNT + 1)));
        assert!(wrong.unwrap_err().to_string().ends_with("line 2: \"5\" has no value \"3\""));
        Ok(())
    });
}

#[test]
fn evidence_is_read_in_each_form() -> Result<()> {
    let observed = |read: &ModelFile, text: &str| -> Result<Vec<[u32; 2]>> {
        let evidence = read.read_evidence(&roomy(), input("e", text))?;
        Ok(evidence.iter().map(|seen| [seen.variable, seen.value]).collect())
    };
    let numbered = &model("m", "MARKOV 3 2 2 2 0")?;
    for text in
        ["2 0 1 2 1", "2\n0 1\n2 1\n", "2\n0 1 2 1", "c seen\n1\n2 0 1 2 1", "2\n0\n1\n2\n1"]
    {
        assert_eq!(observed(numbered, text)?, [[0, 1], [2, 1]], "{text}");
    }
    for text in ["2\n0\n1 2 1\n", "2\n1 0 1\n1 2 1\n", "2 1 0 1 1 2 1"] {
        assert!(observed(numbered, text).unwrap_err().to_string().contains("2 samples"), "{text}");
    }
    let text = family("dry, heavy rain", "default 0.5, 0.5;");
    let named = &model("m", &text.replace("variable c", "variable c d").replace("(c", "(c d"))?;
    for text in [
        "p heavy rain\nc d u\n",
        "p=heavy rain, c d = u # seen",
        "variable\tstate\np\theavy rain\nc d\tu\n",
        r#"{"p": "heavy rain", "c d": "u"}"#,
        "2 0 1 1 0",
    ] {
        assert_eq!(observed(named, text)?, [[0, 1], [1, 0]], "{text}");
    }
    for (text, message) in
        [("p heavy", "no value \"heavy\""), ("p =", "no state"), ("q u", "\"q\"")]
    {
        assert!(observed(named, text).unwrap_err().to_string().contains(message), "{text}");
    }
    Ok(())
}
