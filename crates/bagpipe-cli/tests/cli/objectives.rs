use serde_json::{Value, json};

use crate::sandbox::Sandbox;

#[test]
fn each_objective_is_lowest_by_its_own_figure() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate strip -n 300 -k 3 -o g.gr");
    let keys = [("width", "width"), ("cost", "log2_cost"), ("fill", "fill"), ("height", "height")];
    let reports =
        keys.map(|(name, _)| sandbox.report(&format!("bagpipe order g.gr --objective {name}")));
    for ((name, key), own) in keys.iter().zip(&reports) {
        let figure = |report: &Value| report[key].as_f64().unwrap();
        assert!(reports.iter().all(|other| figure(own) <= 1.02 * figure(other)), "{name}");
        let bags = sandbox.report(&format!("bagpipe decompose g.gr --objective {name} -o g.td"));
        assert_eq!(bags[key], own[key]);
        assert_eq!(sandbox.ok("bagpipe validate g.gr g.td"), "valid\n");
    }
    assert_eq!(sandbox.ok("bagpipe order g.gr --objective fill --time 0.2").lines().count(), 300);
    sandbox.fails("bagpipe order g.gr --objective size", 2, "height");
    sandbox.fails("bagpipe order g.gr --objective fill --td g.td", 2, "nothing to search");
    sandbox.fails("bagpipe decompose g.gr --objective fill --exact", 2, "width only");
}

#[test]
fn sizes_come_from_a_list_or_a_model() {
    let sandbox = Sandbox::new();
    sandbox.write("g.txt", "a b\nb c\nc d\nd a\n");
    sandbox.write("sizes.csv", "vertex,size\nb,16\nd,16\n");
    // The chord joins the two small vertices.
    let cost = |line: &str| sandbox.report(line)["log2_cost"].as_f64().unwrap();
    assert_eq!(cost("bagpipe order g.txt --objective cost --sizes sizes.csv"), 7.0);
    sandbox.write("m.uai", "MARKOV\n2\n4 2\n1\n2 0 1\n8\n1 2 3 4 5 6 7 8\n");
    assert_eq!(cost("bagpipe decompose m.uai"), 3.0);
    assert!(sandbox.sh("bagpipe info m.uai").err.contains("sizes ignored"));
}

#[test]
fn only_the_width_and_the_height_are_served_beyond_memory() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate path -n 200000 -o g.gr");
    sandbox.fails("bagpipe order g.gr --objective fill --memory 16M", 3, "not the fill");
    let low = sandbox.report("bagpipe order g.gr --objective height --memory 16M -o g.order");
    assert!((18..=27).contains(&low["height"].as_u64().unwrap()), "{low}");
    // With no time, the search in memory only measures its start.
    let again = sandbox.report("bagpipe order g.gr --objective height --start g.order --time 0");
    for key in ["width", "fill", "height"] {
        assert_eq!(low[key], again[key], "{key}");
    }
    assert_eq!(sandbox.ok("bagpipe order g.gr --memory 16M").lines().count(), 200_000);
}

#[test]
fn contract_writes_a_path_as_json() {
    let sandbox = Sandbox::new();
    let contract = |words: &str| -> Value {
        serde_json::from_str(&sandbox.ok(&format!("bagpipe contract {words}"))).unwrap()
    };
    let expected =
        json!({"ssa_path": [[1, 2], [0, 3]], "sliced": [], "log2_flops": 7.0, "log2_size": 6.0});
    assert_eq!(contract("'ij,jk,k->i i=8 j=8 k=8'"), expected);
    sandbox.write("sizes", "i 8\nj 8\nk 8\n");
    assert_eq!(contract("'ij,jk,k' --sizes sizes --time 5"), expected);
    sandbox.write(
        "n.json",
        r#"{"einsum": {"ixs": [[1, 2], [2, 3], [3]], "iy": [1]}, "size": {"2": 8}}"#,
    );
    assert_eq!(contract("n.json --max-size 1")["sliced"], json!(["2"]));
    assert!(sandbox.sh("bagpipe contract n.json").err.contains("2 indices without a size"));
    sandbox.fails("bagpipe contract 'ij->k'", 2, "on no tensor");
    sandbox.fails("bagpipe contract strip.gr", 2, "line");
}

#[test]
fn the_report_lists_the_steps_and_any_can_be_switched_off() {
    let sandbox = Sandbox::new();
    sandbox.ok("bagpipe generate grid -n 400 --keep 0.8 -o g.gr");
    for command in ["decompose", "order"] {
        let refining = |flags: &str| {
            let report = sandbox.report(&format!("bagpipe {command} g.gr {flags}"));
            report["steps"]
                .as_array()
                .unwrap()
                .iter()
                .find(|step| step["name"] == "refine")
                .cloned()
        };
        assert!(refining("").unwrap()["runs"].as_u64().unwrap() > 0);
        assert_eq!(refining("--without hubs --without refine"), None);
    }
    sandbox.fails("bagpipe order g.gr --without luck", 2, "anneal-region");
    sandbox.fails("bagpipe decompose g.gr --exact --without prove", 2, "time limit");
}
