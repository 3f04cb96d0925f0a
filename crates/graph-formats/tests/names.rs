//! DOT files, and names of any kind on their way in and out.

use std::collections::BTreeSet;

use em_io::{Context, Source};
use graph_formats::{
    Format, GraphFile, Input, PairReader, Result, RowWriter, read_graph, read_vertex_weights,
    read_vertices, write_gr, write_graph,
};
use testkit::{Machine, Rng, check, fail_each_io_on, roomy};

fn input(text: impl Into<Vec<u8>>) -> Input {
    Input::new("file", std::io::Cursor::new(text.into()))
}

fn read(ctx: &Context, text: impl Into<Vec<u8>>) -> Result<GraphFile> {
    read_graph(ctx, input(text), &Default::default())
}

fn edges_by_name(ctx: &Context, file: &GraphFile) -> Result<String> {
    let (mut text, mut edges) = (Vec::new(), file.graph.edges().reader()?);
    let mut rows = RowWriter::new(ctx, &file.names, &mut text)?;
    while let Some(edge) = edges.pull()? {
        rows.vertex(edge.from)?.vertex(edge.to)?.end_row()?;
    }
    rows.finish()?;
    Ok(String::from_utf8(text).unwrap())
}

#[test]
fn dot_is_read_as_graphviz_reads_it() -> Result<()> {
    let ctx = roomy();
    for (text, edges) in [
        ("digraph{a->b->c}", "a b\nb c\n"),
        ("/* a\n*/ STRICT Graph \"x\" {\n# 1\n a -- b // c -- d\n rankdir=LR; }", "a b\n"),
        (
            "digraph { a -> {b c b} -> subgraph s { d -> e } }",
            "d e\na b\na c\nb d\nb e\nc d\nc e\n",
        ),
        ("digraph { a:p:n -> \"a\":s [label=<<b>--]</b>>] [x=\"]\\\"\"] }", "a a\n"),
        (
            "graph { a, b -- -1.5; \"x\" + \n\"y\\\nz\" -- \"two\nlines\" }",
            "a -1.5\nb -1.5\nxyz \"two\\nlines\"\n",
        ),
        (
            "digraph { node [shape=box] \"node\" -> \"\" \"-\" -> \"é \\\\\" }",
            "node \"\"\n\"-\" \"é \\\\\\\\\"\n",
        ),
    ] {
        assert_eq!(edges_by_name(&ctx, &read(&ctx, text)?)?, edges, "{text}");
    }
    assert_eq!(read(&ctx, b"graph { caf\xe9 -- caf\xc3\xa9 }".as_slice())?.names.name(0)?, "café");
    Ok(())
}

#[test]
fn weights_have_scoped_defaults() -> Result<()> {
    let text = "digraph { a->b; { edge [weight=3] b->c; c->d [weight=\"-0.5\"] } d->e }";
    let weights = read(&roomy(), text)?.edge_weights.unwrap();
    assert_eq!(weights.units.reader()?.into_vec()?, [10, 30, -5, 10]);
    Ok(())
}

#[test]
fn bad_dot_names_its_line_and_cause() {
    let nested = format!("graph {{{}", "{".repeat(100_000));
    for (text, message) in [
        ("digraph {\na -> b\n", "line 2: the file ends where a statement"),
        ("digraph {\n\"a -> b\n}", "line 2: this string is not closed"),
        ("graph { a -> b }", "needs a digraph"),
        ("graph { a -- }", "expected a vertex or a subgraph"),
        ("graph { a -- b [weight=heavy] }", "expected a weight"),
        ("graph {}\ngraph {}", "line 2: a second graph"),
        ("graph { subgraph s {a} b -- subgraph s {c} }", "opened again"),
        (&nested, "nest more than"),
    ] {
        let error = read(&roomy(), text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_numbering_depends_only_on_the_names() -> Result<()> {
    let ctx = roomy();
    assert!(read(&ctx, "graph { 3 -- 1; 2 }")?.names.are_numbered());
    let file = read(&ctx, "graph { 10 -- 9; 0 -- \"a b\" }")?;
    let mut text = Vec::new();
    write_gr(&file.graph, &file.names, &mut text)?;
    assert_eq!(text, b"c v 1 0\nc v 2 9\nc v 3 10\nc v 4 \"a b\"\np tw 4 2\n3 2\n1 4\n");
    Ok(())
}

#[test]
fn an_empty_name_survives_an_edge_list_and_is_refused_by_a_table() -> Result<()> {
    let ctx = roomy();
    let file = read(&ctx, "graph { \"\" -- \"a,b\"; c -- \"\" }")?;
    let mut text = Vec::new();
    write_graph(&ctx, &file, Format::EdgeList, &mut text)?;
    assert_eq!(edges_by_name(&ctx, &read(&ctx, text)?)?, "\"\" a,b\nc \"\"\n");
    for format in [Format::Csv, Format::Tsv] {
        let error = write_graph(&ctx, &file, format, Vec::new()).unwrap_err();
        assert!(error.to_string().contains("empty name"), "{error}");
    }
    Ok(())
}

fn random_pairs(rng: &mut Rng) -> Vec<[String; 2]> {
    const LETTERS: [char; 8] = ['a', 'c', '7', ' ', '#', 'é', '\t', '\u{1b}'];
    let count = rng.usize(1..400);
    let mut name = || String::from_iter((0..rng.usize(..4)).map(|_| LETTERS[rng.usize(..8)]));
    (0..count).map(|_| [name(), name()]).collect()
}

fn dot_of(pairs: &[[String; 2]]) -> String {
    let statements = pairs.iter().map(|[from, to]| format!("\"{from}\" -> \"{to}\"\n"));
    format!("digraph {{\n{}}}", String::from_iter(statements))
}

#[test]
fn names_come_back_on_any_machine() {
    check(|mut rng: Rng, machine: Machine| -> Result<()> {
        let (ctx, pairs) = (machine.with_extra_memory(2048).context(), random_pairs(&mut rng));
        let file = read(&ctx, dot_of(&pairs))?;
        assert_eq!(file.names.count() as usize, BTreeSet::from_iter(pairs.iter().flatten()).len());
        let written = edges_by_name(&ctx, &file)?;
        let mut reader = PairReader::new(&ctx, input(written))?;
        for pair in &pairs {
            assert_eq!(
                reader.pull(|name| Result::<_>::Ok(Some(name.to_owned())))?.as_ref(),
                Some(pair)
            );
        }
        drop(reader);

        let order = rng.permutation(file.names.count() as usize);
        let list = |has_weights: bool| -> Result<Input> {
            let mut text = Vec::new();
            let mut rows = RowWriter::new(&ctx, &file.names, &mut text)?;
            for &vertex in &order {
                rows.vertex(vertex)?;
                if has_weights {
                    rows.number(vertex.into())?;
                }
                rows.end_row()?;
            }
            rows.finish().map(|()| input(text))
        };
        assert_eq!(read_vertices(&ctx, list(false)?, &file.names)?.reader()?.into_vec()?, order);
        let weights = read_vertex_weights(&ctx, list(true)?, &file.names)?.units;
        assert!(weights.reader()?.into_vec()?.into_iter().eq(0..order.len() as i64));
        let error = read_vertices(&ctx, input("\nzzz\nz\n"), &file.names).unwrap_err();
        assert!(error.to_string().contains("line 2: the graph has no vertex \"zzz\""));
        Ok(())
    });
}

#[test]
fn a_failing_disk_is_an_error() {
    let text = dot_of(&random_pairs(&mut Rng::with_seed(3)));
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(2048), |ctx| {
        edges_by_name(ctx, &read(ctx, text.clone())?)
    });
}
