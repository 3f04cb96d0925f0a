//! One graph in every format, and in the forms in which people save it.

use std::collections::BTreeSet;

use em_io::{Context, Source};
use graph_formats::{
    Format, GraphFile, GraphReader, Input, ReadOptions, Result, read_graph, write_graph,
};
use testkit::{Machine, Rng, TestGraph, check, check_cases, roomy};

fn read_as(
    ctx: &Context,
    name: &str,
    text: impl Into<Vec<u8>>,
    header: Option<bool>,
) -> Result<GraphFile> {
    let mut options = ReadOptions::default();
    options.header = header;
    read_graph(ctx, Input::new(name, std::io::Cursor::new(text.into())), &options)
}

/// The undirected edges by name, each with its weight if there are any.
fn edges(file: &GraphFile) -> Result<String> {
    let names = file.names.all()?.into_vec()?;
    let mut weights =
        file.edge_weights.as_ref().map(|weights| weights.units.reader()).transpose()?;
    let mut all = BTreeSet::new();
    for edge in file.graph.edges().reader()?.into_vec()?.into_iter().map(|edge| edge.ascending()) {
        let units = weights.as_mut().map(Source::pull).transpose()?.flatten();
        let weight = units
            .zip(file.edge_weights.as_ref())
            .map(|(units, weights)| format!(":{}", weights.scale.show(units)));
        all.insert(format!(
            "{}-{}{}",
            names[edge.from as usize],
            names[edge.to as usize],
            weight.unwrap_or_default()
        ));
    }
    Ok(Vec::from_iter(all).join(" "))
}

const PLAIN: &str = "1-2 1-3 2-3 3-4";
const WEIGHTED: &str = "1-2:0.5 1-3:2 2-3:1 3-4:7";
const NAMED: &str = "Al-Zoë Bo-Al, Jr. Bo-Zoë";

const FILES: [(Format, &str, &str); 30] = [
    (Format::Csv, "a-source a-target", "source,target\nsource,a\na,target\n"),
    (Format::Csv, "a-end:2 a-start:1", "start,end,cost\nstart,a,1\na,end,2\n"),
    (Format::Csv, PLAIN, "from,to,note\n1,2,\"two, or\nthree\"\n1,3,\n2,3,x\n3,4,x\n"),
    (Format::Csv, PLAIN, "# Source: a survey\nsource,target\n1,2\n1,3\n2,3\n3,4\n"),
    (Format::Csv, PLAIN, "source,target\n1,2.0\n1,3.0\n2,3.0\n3,4.0\n"),
    (Format::Pace, PLAIN, "c a remark\np ds 4 4\n1 2\n1 3\n2 3\n3 4\n"),
    (Format::Dimacs, PLAIN, "c\np edge 4 4\nn 1 5\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n"),
    (Format::Dimacs, PLAIN, "p col 4 8\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n"),
    (Format::Cnf, PLAIN, "p cnf 4 2\n1 -2\n3 0 -3 4 0\n%\n0\n"),
    (Format::Metis, PLAIN, "% a remark\n4 4\n2 3\n1 3\n1 2 4\n3\n"),
    (
        Format::Metis,
        "1-2:5 1-3:2 2-3:1 3-4:7",
        "4 4 11\n9 2 5 3 2\n9 1 5 3 1\n9 1 2 2 1 4 7\n9 3 7\n",
    ),
    (
        Format::MatrixMarket,
        WEIGHTED,
        "%%MatrixMarket matrix coordinate real symmetric\n%\n4 4 4\n2 1 .5\n3 1 2\n3 2 1e0\n4 3 7\n",
    ),
    (Format::Graph6, PLAIN, "Cx\n"),
    (Format::Graph6, "1-2 1-3 2-3 6-7", ":Fa@x^\n"),
    (
        Format::Gfa,
        PLAIN,
        "H\tVN:Z:1.0\nS\t1\tAC\nL\t1\t+\t2\t-\t0M\nL\t1\t+\t3\t+\t*\nL\t2\t+\t3\t+\t*\nL\t4\t-\t3\t+\t*\nP\tx\t1+,2-\t*\n",
    ),
    (Format::Dot, PLAIN, "graph { 1 -- 2 -- 3 -- {1 4} }\n"),
    (Format::EdgeList, PLAIN, "1 2\n1 3\n2 3\n3 4\n"),
    (Format::EdgeList, PLAIN, "My small graph\nfirst second\n1 2\n1 3\n2 3\n3 4\n"),
    (
        Format::EdgeList,
        WEIGHTED,
        "1 2 {'weight': 0.5, 'a': 1}\n1 3 {'a': 1, 'weight': 2}\n2 3 {}\n3 4 {'weight': 7}\n",
    ),
    (Format::EdgeList, "a-c b-c c-d", "c a\nc b\nd c\n"),
    (Format::EdgeList, "7-18446744073709551615", "7 18446744073709551615\n"),
    (Format::Tsv, PLAIN, "# Nodes: 4\n# FromNodeId\tToNodeId\n1\t2\n1\t3\n2\t3\n3\t4\n"),
    (Format::Csv, PLAIN, "left,right\n\"1\",\"2\"\n,\n1, 3\n2,3,\n3,4\n"),
    (Format::Csv, PLAIN, "sep=,\n1,2\n1,3\n2,3\n3,4\n"),
    (
        Format::Csv,
        WEIGHTED,
        "Edges of 2026;;\n;;\nVon;Nach;Gewicht\n1;2;0,5\n1;3;2\n2;3;1\n3;4;7\n",
    ),
    (
        Format::Csv,
        WEIGHTED,
        ",Type,Target,Source,Weight\n0,x,2,1,0.5\n1,x,3,1,2\n2,x,3,2,1\n3,x,4,3,7\n",
    ),
    (Format::Csv, NAMED, "source,target\nAl,Zoë\nZoë,Bo\n\"Al, Jr.\",Bo\n"),
    (Format::Csv, NAMED, "Friends\nnode_1,node_2\nAl,Zoë\nZoë,Bo\n\"Al, Jr.\",Bo\n"),
    (Format::Csv, NAMED, "Al;Zoë\nZoë;Bo\nAl, Jr.;Bo\n"),
    (Format::Tsv, NAMED, "from\tto\nAl\tZoë\nZoë\tBo\nAl, Jr.\tBo\n"),
];

#[test]
fn each_format_is_recognised_however_it_was_saved() -> Result<()> {
    let ctx = roomy();
    for (format, expected, clean) in FILES {
        let utf16 =
            Vec::from_iter(format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes));
        let mut forms = vec![
            clean.into(),
            clean.trim_end().into(),
            format!("\u{feff}{clean}\n\n").into(),
            utf16,
        ];
        forms.push(clean.chars().map(|letter| letter as u8).collect());
        forms.extend(["\r\n", "\r", "  \n"].map(|end| clean.replace('\n', end).into()));
        forms.extend((format != Format::Metis).then(|| clean.replace('\n', "\n\n").into()));
        for form in forms {
            let shown = String::from_utf8_lossy(&form).into_owned();
            let file = read_as(&ctx, "file", form, None)
                .unwrap_or_else(|error| panic!("{shown:?}: {error}"));
            assert_eq!((file.format, &*edges(&file)?), (format, expected), "{shown:?}");
        }
    }
    Ok(())
}

#[test]
fn what_is_unclear_or_wrong_names_its_cause() -> Result<()> {
    let ctx = roomy();
    for (text, with_header) in [("person,friend\nAl,Bo\n", "Al-Bo"), ("3 2\n1 2\n1 3\n", "1-2 1-3")]
    {
        assert!(
            read_as(&ctx, "file", text, None)
                .unwrap_err()
                .to_string()
                .contains("line 1: this row may")
        );
        assert_eq!(edges(&read_as(&ctx, "file", text, Some(true))?)?, with_header);
        assert_eq!(
            read_as(&ctx, "file", text, Some(false))?.graph.edge_count(),
            text.lines().count() as u64
        );
    }
    for (name, text, message) in [
        ("file", "1 2\n2 9\n3", "line 3: expected two vertices"),
        ("file", "1\t2\t5\n2\t3\t1,500\n", "thousands or decimals"),
        ("file", "a;b;2,5\nb;c;1.200\nc;a;1\n", "both points and commas"),
        ("file", "from,to,weight\na,b,2\nTotal,,2\n", "line 3: expected two vertices"),
        ("file", "start,end\nstart,a\na,end\n", "line 1: this row may be a header or an edge"),
        ("file", "1,2\n\"2,3\n3,4\n\"4\",5\n5,6\n6,7\n", "line 2: a quotation mark is not closed"),
        ("file", "nonsense\n", "no row is an edge"),
        ("file.csv", "", "no row is an edge"),
        ("file.gr", "1 2\n", "expected \"p tw"),
        ("file.graph", "3 2\n2 3\n1\n2\n", "only one of its ends"),
        ("file", "p cnf 2 2\n1 2 0\n", "1 clauses"),
        ("file", "%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", "square"),
        ("file", "Cx\nCx\n", "line 2: a second graph"),
        ("file.gfa", "S\t1\tA\nL\t1\t+\n", "line 2: expected a GFA record"),
    ] {
        let error = read_as(&ctx, name, text, None).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let lines =
        GraphReader::new(&ctx, Input::new("file", &b"Cx\nCxx\nA_\n"[..]), &Default::default())?;
    assert_eq!(
        Vec::from_iter(lines.map(|file| Some(file.ok()?.graph.edge_count()))),
        [Some(4), None, Some(1)]
    );
    Ok(())
}

#[test]
fn a_gfa_line_may_exceed_the_budget() -> Result<()> {
    let text = format!("H\tVN:Z:1.0\nS\ta\t{}\r\nL\ta\t+\tb\t+\t*\n", "ACGT".repeat(100_000));
    let ctx = Machine::SMALLEST.with_extra_memory(60_000).context();
    assert_eq!(edges(&read_as(&ctx, "file", text, None)?)?, "a-b");
    Ok(())
}

#[test]
fn what_is_written_is_read_back() {
    check(|machine: Machine, input: TestGraph<200>| -> Result<()> {
        const NAMES: [&str; 8] = ["a b", "=1+1", "#x", "q\\\"r", "é,", "-", "'=x", "node"];
        let ctx = machine.with_extra_memory(30_000).context();
        let name = |vertex: u32| {
            NAMES.get(vertex as usize).map_or(format!("v{vertex}"), |name| name.to_string())
        };
        let statements = input.edges.iter().map(|edge| {
            format!("\"{}\" -> \"{}\" [weight={}.5]\n", name(edge.from), name(edge.to), edge.from)
        });
        let file = read_as(
            &ctx,
            "file",
            format!("digraph {{ {} x -> y }}", String::from_iter(statements)),
            None,
        )?;
        for &format in Format::ALL.iter().filter(|format| format.is_writable()) {
            let mut text = Vec::new();
            write_graph(&ctx, &file, format, &mut text)?;
            let is_table = matches!(format, Format::Csv | Format::Tsv);
            assert!(
                !is_table
                    || !text
                        .split(|byte| b"\n\t,".contains(byte))
                        .any(|field| field.starts_with(b"="))
            );
            let back = read_as(&ctx, "file", text, None)?;
            assert_eq!(
                (back.format, back.graph.edges().reader()?.into_vec()?),
                (format, file.graph.edges().reader()?.into_vec()?)
            );
            if is_table || matches!(format, Format::Dot | Format::EdgeList) {
                assert_eq!(edges(&back)?, edges(&file)?);
            }
        }
        Ok(())
    });
}

#[test]
fn damaged_files_never_panic() {
    check_cases(4000, |mut rng: Rng, (): ()| -> Result<()> {
        let mut text = FILES[rng.usize(..FILES.len())].2.as_bytes().to_vec();
        for _ in 0..rng.u8(1..4) {
            let (at, other) = (rng.usize(..text.len()), text[rng.usize(..text.len())]);
            match rng.u8(..4) {
                0 => text.truncate(at + 1),
                1 => text.insert(at, other),
                2 => text[at] = other,
                _ => text[at] = rng.u8(..),
            }
        }
        if let Ok(file) = read_as(&roomy(), "file", text, None) {
            assert_eq!(file.names.count(), file.graph.vertex_count());
        }
        Ok(())
    });
}

/// Names of the kinds that the fuzzer finds.
#[test]
fn odd_names_survive_a_table() -> Result<()> {
    let ctx = roomy();
    for name in ["\u{a0}", "\u{b}x", "a\\\",b", "target", "two\nlines", "x y 1,5"] {
        let dot = format!("graph {{ \"{name}\" -- b; c -- \"{name}\" }}");
        let file = read_as(&ctx, "file", dot, None)?;
        for format in [Format::Csv, Format::Tsv, Format::EdgeList] {
            let mut text = Vec::new();
            write_graph(&ctx, &file, format, &mut text)?;
            assert_eq!(edges(&read_as(&ctx, "file", text, None)?)?, edges(&file)?, "{format}");
        }
    }
    Ok(())
}

#[test]
fn the_format_that_is_asked_for_settles_the_delimiter() -> Result<()> {
    let mut options = ReadOptions::default();
    options.format = Some(Format::EdgeList);
    let file = read_graph(&roomy(), Input::new("file", &b"0,0 0,1\n0,1 1,1\n"[..]), &options)?;
    assert_eq!(edges(&file)?, "0,0-0,1 0,1-1,1");
    Ok(())
}

#[test]
fn a_long_dimacs_file_is_checked_on_every_line() -> Result<()> {
    let read = |header: &str, middle: &str| {
        let path = String::from_iter((1..200).map(|v| format!("e {v} {}\n", v + 1)));
        let text = format!("p edge {header}\n{path}{middle}\n{path}");
        read_graph(&roomy(), Input::new("f", std::io::Cursor::new(text)), &Default::default())
    };
    assert_eq!(read("200 399", "e 7 9")?.graph.edge_count(), 399);
    let error = read("200 399", "e 7 201").unwrap_err().to_string();
    assert!(error.contains("line 201: a vertex is \"201\""), "{error}");
    let error = read("200 150", "e 7 9").unwrap_err().to_string();
    assert!(error.contains("line 302") && error.contains("more edges"), "{error}");
    Ok(())
}
