use crate::sandbox::Sandbox;

#[test]
fn compressed_files_are_written_by_name_and_read_by_content() {
    let sandbox = Sandbox::new();
    let expected = sandbox.ok("bagpipe decompose strip.gr");
    for suffix in ["gz", "xz", "bz2", "zst"] {
        sandbox.ok(&format!("bagpipe convert strip.gr -o packed.{suffix}"));
        assert!(
            !std::fs::read(sandbox.path(&format!("packed.{suffix}"))).unwrap().starts_with(b"p")
        );
        assert_eq!(sandbox.ok(&format!("bagpipe decompose < packed.{suffix}")), expected);
    }
}

#[test]
fn bad_input_and_usage_exit_with_2_and_leave_the_old_output() {
    let sandbox = Sandbox::new();
    sandbox.write("old.td", "old");
    sandbox.write("lying.gr", "p tw 4000000000 3\n1 2\n");
    for (arguments, message) in [
        ("lying.gr", "lying.gr: line 2: the file ends after 1 of the 3 edges"),
        ("absent.gr", "absent.gr: cannot open"),
        ("strip.gr --memory 15M", "at least 16M"),
        ("strip.gr --memory 16M --block-size 4M", "block size"),
        ("strip.gr --threads 0", "--threads"),
        ("strip.gr --tmp absent", "no such directory"),
        ("strip.gr --format jpeg", "the formats are"),
    ] {
        sandbox.fails(&format!("bagpipe decompose {arguments} -o old.td"), 2, message);
        assert_eq!(sandbox.read("old.td"), "old");
    }
    sandbox.fails("bagpipe decompose strip.gr -o absent/new.td", 2, "absent/new.td: cannot create");
}

#[test]
fn a_huge_vertex_count_alone_allocates_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("huge.gr", "p tw 4000000000 1\n1 4000000000\n");
    sandbox.write("huge.td", "s td 1 2 4000000000\nb 1 1 4000000000\n");
    assert!(
        sandbox.ok("bagpipe info huge.gr --memory 16M").contains("isolated_vertices 3999999998")
    );
    sandbox.fails("bagpipe validate huge.gr huge.td --memory 16M", 1, "vertex 2 is in no bag");
}

#[test]
fn output_goes_through_links_and_to_devices() {
    let sandbox = Sandbox::new();
    let expected = sandbox.ok("bagpipe decompose strip.gr");
    assert_eq!(sandbox.ok("bagpipe decompose strip.gr -o /dev/stdout"), expected);
    sandbox.ok("ln -s real.td link.td && bagpipe decompose strip.gr -o link.td");
    assert_eq!(sandbox.read("real.td"), expected);
    if std::path::Path::new("/dev/full").exists() {
        sandbox.fails("bagpipe decompose strip.gr -o /dev/full", 3, "/dev/full: cannot write");
    }
}

#[test]
fn a_closed_pipe_is_met_with_silence() {
    let ran = Sandbox::new().sh("bagpipe generate path -n 200000 | head -n 1");
    assert_eq!((&*ran.out, &*ran.err), ("p tw 200000 199999\n", ""));
}

#[test]
fn what_a_command_leaves_unused_is_in_the_summary_and_the_report() {
    let sandbox = Sandbox::new();
    sandbox.write("roads.csv", "from,to,km\na,b,5\nb,c,7\na,c,20\n");
    sandbox.write("costs.csv", "vertex,weight,remark\na,3,x\n");
    sandbox.write("heavy.clq", "p edge 3 2\nn 2 10\ne 1 2\ne 2 3\n");
    for (arguments, notes) in [
        ("sssp roads.csv --source a", &["column \"km\" ignored (see --columns)"][..]),
        ("sssp roads.csv --source a --columns from,to,km --directed", &[]),
        (
            "order roads.csv --columns 1,2,3 --directed",
            &["directions ignored", "edge weights ignored"],
        ),
        ("solve independent-set heavy.clq", &[]),
        ("solve coloring heavy.clq", &["vertex weights ignored"]),
        ("convert heavy.clq --to gml", &[]),
        ("batch heavy.clq", &["vertex weights ignored, first in heavy.clq"]),
        (
            "solve vertex-cover roads.csv --columns 1,2,3 --weights costs.csv",
            &[
                "edge weights ignored",
                "costs.csv: 1 header row ignored",
                "costs.csv: column \"remark\" ignored",
            ],
        ),
    ] {
        let line = format!("bagpipe {arguments}");
        assert_eq!(sandbox.report(&line)["notes"], serde_json::json!(notes), "{line}");
        assert!(sandbox.sh(&line).err.contains(&notes.join("; ")));
    }
    assert!(
        sandbox.ok("bagpipe sssp roads.csv --source a --columns from,to,km").contains("c 12 b")
    );
    assert_eq!(sandbox.ok("bagpipe solve independent-set heavy.clq"), "s 10\n2\n");
    sandbox.fails("printf 'a to b\\nb to c\\n' | bagpipe decompose", 2, "--columns 1,3");
}
