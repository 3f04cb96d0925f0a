//! PACE files: round trips, the forms in which people save them, and what is wrong with bad ones.

use std::{
    collections::BTreeSet,
    io::{Cursor, Write},
};

use em_graph::{Edge, EdgeList};
use em_io::{Context, Source, from_iter};
use graph_formats::{
    Compression, Compressor, Error, Input, Names, ReadOptions, Result, read_graph, read_td,
    write_gr, write_td,
};
use td_core::DecompositionWriter;
use testkit::{Listing, Machine, Rng, TestGraph, check, check_cases, roomy};

const COMPRESSIONS: [Compression; 4] =
    [Compression::Gzip, Compression::Xz, Compression::Bzip2, Compression::Zstd];

fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::new("test", Cursor::new(bytes.into()))
}

fn edges(ctx: &Context, bytes: impl Into<Vec<u8>>) -> Result<Vec<Edge>> {
    let file = read_graph(ctx, input(bytes), &ReadOptions::default())?;
    Ok(file.graph.edges().reader()?.into_vec()?)
}

fn text(graph: &EdgeList) -> String {
    let mut bytes = Vec::new();
    write_gr(graph, &Names::numbered(graph.vertex_count()), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn compress(bytes: &[u8], compression: Compression) -> Vec<u8> {
    let mut compressor = Compressor::new(Vec::new(), Some(compression)).unwrap();
    compressor.write_all(bytes).unwrap();
    compressor.finish().unwrap()
}

#[test]
fn numbers_of_every_length_are_written_and_read_back() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let mut end = || rng.u32(..u32::MAX) >> rng.u32(..32);
        let expected: Vec<_> = (0..500).map(|_| Edge::new(end(), end())).collect();
        let written = text(&EdgeList::from_source(&ctx, u32::MAX, from_iter(expected.clone()))?);
        let plain = expected.iter().map(|edge| format!("{} {}\n", edge.from + 1, edge.to + 1));
        assert_eq!(written, format!("p tw 4294967295 500\n{}", plain.collect::<String>()));
        assert_eq!(edges(&ctx, written)?, expected);
        Ok(())
    });
}

#[test]
fn a_file_reads_the_same_however_it_is_saved() {
    check_cases(30, |machine: Machine, graph: TestGraph<100>| -> Result<()> {
        let ctx = machine.context();
        let clean = format!("c é\n{}", text(&graph.edge_list(&ctx)));
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let mut forms: Vec<Vec<u8>> = vec![
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace('\n', "  \n\n\t").into(),
            clean.replace('\n', "\nc 1 2\n").into(),
            clean.replace(' ', "\t").into(),
            clean.to_uppercase().into(),
            clean.trim_end().into(),
            format!("\u{feff}{clean}").into(),
            utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
        ];
        let (first, second) = clean.as_bytes().split_at(clean.len() / 2);
        forms.extend(COMPRESSIONS.map(|c| [compress(first, c), compress(second, c)].concat()));
        for form in forms {
            assert_eq!(edges(&ctx, form)?, graph.edges);
        }
        Ok(())
    });
}

#[test]
fn a_truncated_file_is_an_error_with_a_line() {
    check_cases(50, |graph: TestGraph<100>, mut rng: Rng| -> Result<()> {
        let clean = text(&graph.edge_list(&roomy()));
        // A cut inside the last number leaves a valid file.
        let mut cuts = vec![clean.as_bytes()[..rng.usize(..=clean.rfind(' ').unwrap())].to_vec()];
        for compression in COMPRESSIONS {
            let whole = compress(clean.as_bytes(), compression);
            cuts.push(whole[..rng.usize(..whole.len())].to_vec());
        }
        for cut in cuts {
            assert!(matches!(edges(&roomy(), cut), Err(Error::Read { line: 1.., .. })));
        }
        Ok(())
    });
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let ctx = Machine::SMALLEST.context();
    for (file, message) in [
        ("", "line 1: the file ends without"),
        ("c\n1 2\n", "line 2: expected \"p tw VERTICES EDGES\", found \"1 2\""),
        ("p tw 4000000000 9000000000000\n1 2\n", "line 2: the file ends after 1 of the 9000"),
        ("p tw 5000000000 0\n", "line 1: \"5000000000\" is too large for the number of vertices"),
        ("p tw 2 1\n\n1 3\n", "line 3: a vertex is 3, but the header declares only 2"),
        ("p tw 2 1\n0 1\n", "line 2: a vertex cannot be 0"),
        ("p tw 2 1\r\n1 2\r\n2 1\r\n", "line 3: more edges than the 1"),
        ("p tw 2 1\n1 2 3\n", "line 2: unexpected \"3\" after an edge"),
        ("p tw 2 1\n1 \x1b[2\n", "line 2: expected a vertex, found \"\\u{1b}[2\""),
    ] {
        let found = edges(&ctx, file).unwrap_err().to_string();
        assert!(found.starts_with(&format!("test: {message}")), "{found}");
    }
    for (file, message) in [
        ("s td 4000000000 1 1\nb 1 1\n", "line 2: the file ends after 1 of the 4000000000 bags"),
        ("s td 2 1 2\nb 1 1\nb 1 2\n1 2\n", "line 3: bag 1 is listed twice"),
        ("s td 1 1 2\nb 1 1 2\n", "line 2: this bag has 2 vertices"),
        ("c\ns td 1 3 2\nb 1 1 2\n", "line 2: the largest bag has 2 vertices, not 3"),
        ("s td 3 1 1\nb 1 1\nb 2\nb 3\n1 2", "line 5: the file ends after 1 of 2 tree edges"),
    ] {
        let found = read_td(&ctx, input(file)).unwrap_err().to_string();
        assert!(found.starts_with(&format!("test: {message}")), "{found}");
    }
}

#[test]
fn decompositions_are_written_as_plain_formatting_would_on_any_threads() {
    check_cases(60, |machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.config().threads(rng.usize(1..=16)).build()?;
        let vertex_count = u32::MAX >> rng.u32(..32);
        let mut writer = DecompositionWriter::preorder(&roomy(), vertex_count)?;
        let count = 1 + (rng.usize(..20_000) >> rng.u32(..4).pow(2));
        let mut lines = String::new();
        let mut tree = String::new();
        let mut largest = 0;
        // The parent of each subtree that is still to come, the next one last.
        let mut parents = Vec::new();
        for number in 1..=count {
            tree.extend(parents.pop().map(|parent| format!("{parent} {number}\n")));
            let unclaimed = count - number - parents.len();
            let children = rng.usize(usize::from(parents.is_empty())..3).min(unclaimed);
            parents.extend(std::iter::repeat_n(number, children));
            let size = if rng.u8(..) == 0 { 300 } else { rng.u32(..5) };
            let bag: BTreeSet<_> =
                (0..size).map(|_| rng.u32(..vertex_count) >> rng.u32(..32)).collect();
            let words: String = bag.iter().map(|vertex| format!(" {}", vertex + 1)).collect();
            lines += &format!("b {number}{words}\n");
            largest = largest.max(bag.len());
            writer.push(children as u32, &Vec::from_iter(bag))?;
        }
        let mut bytes = Vec::new();
        write_td(&ctx, &writer.finish()?, &Names::numbered(vertex_count), &mut bytes)?;
        assert!(
            bytes == format!("s td {count} {largest} {vertex_count}\n{lines}{tree}").as_bytes()
        );
        Ok(())
    });
}

#[test]
fn decompositions_survive_a_round_trip_with_their_lines_shuffled() {
    check(|(machine, graph): (Machine, TestGraph<40>), mut rng: Rng| -> Result<()> {
        let (ctx, original) = (machine.context(), graph.any_decomposition(&mut rng));
        let mut bytes = Vec::new();
        write_td(&ctx, &original, &Names::numbered(graph.vertex_count), &mut bytes)?;
        let mut lines: Vec<_> = bytes.split_inclusive(|&byte| byte == b'\n').collect();
        rng.shuffle(&mut lines[1..]);

        let mut read = Listing::of(&read_td(&ctx, input(lines.concat()))?.expect("a tree"));
        let mut original = Listing::of(&original);
        assert!(read.decomposes(&graph.adjacency()));
        assert_eq!(read.bags[0], original.bags[0]);
        read.bags.sort();
        original.bags.sort();
        assert_eq!(read.bags, original.bags);
        Ok(())
    });
}
