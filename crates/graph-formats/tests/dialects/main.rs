//! Other people's files: each is read rightly, or refused with what would settle it.

mod archives;
mod columns;
mod counts;
mod formats;
mod lists;
mod long_files;
mod models;
mod names;
mod networks;
mod specifications;
mod tables;
mod writers;

use em_io::{Context, Source};
use graph_formats::{GraphFile, Input, ReadOptions, Result, Setting, Weights, read_graph};
use testkit::roomy;

fn input(name: &str, bytes: impl Into<Vec<u8>>) -> Input {
    Input::new(name, std::io::Cursor::new(bytes.into()))
}

/// `call` is a file's name, and then flags as the command has them.
fn read_on(ctx: &Context, call: &str, bytes: impl Into<Vec<u8>>) -> Result<GraphFile> {
    let mut words = call.split(' ');
    let name = words.next().unwrap();
    let mut options = ReadOptions::default();
    while let Some(flag) = words.next() {
        match flag {
            "--incidence" => options.incidence = true,
            "--lenient" => options.lenient = true,
            "--no-header" => options.header = Some(false),
            "--header" => options.header = Some(true),
            "--format" => options.format = Some(words.next().unwrap().parse()?),
            "--columns" => options.columns = Some(words.next().unwrap().parse()?),
            _ => panic!("{flag}"),
        }
    }
    read_graph(ctx, input(name, bytes), &options)
}

fn flag(setting: &Setting) -> String {
    match setting {
        Setting::Header(false) => "--no-header".into(),
        _ => format!("--{} {}", setting.name(), setting.text().unwrap_or("")).trim().into(),
    }
}

fn notes(file: &GraphFile) -> String {
    Vec::from_iter(file.typed_notes.iter().map(|note| note.worded(flag))).join("; ")
}

fn shown(weights: &Option<Weights>) -> Vec<String> {
    let Some(weights) = weights else { return Vec::new() };
    let units = weights.units.reader().unwrap().into_vec().unwrap();
    let show = |&units: &i64| match weights.has_infinite && units == Weights::INFINITE {
        true => "inf".into(),
        false => weights.scale.show(units).to_string(),
    };
    units.iter().map(show).collect()
}

/// The edges in the file's order as `a-b:5` or `a>b`, then isolated and weighted vertices as `a=2`.
fn picture(file: &GraphFile) -> String {
    let names = file.names.all().unwrap().into_vec().unwrap();
    assert_eq!(names.len(), file.graph.vertex_count() as usize);
    let edges = file.graph.edges().reader().unwrap().into_vec().unwrap();
    let with = |mark: &str, weight: Option<&String>| {
        weight.map_or(String::new(), |w| format!("{mark}{w}"))
    };
    let (weights, of_vertices) = (shown(&file.edge_weights), shown(&file.vertex_weights));
    let mut words = Vec::new();
    let mut has_edge = vec![false; names.len()];
    for (at, edge) in edges.iter().enumerate() {
        let [from, to] = [edge.from, edge.to].map(|end| end as usize);
        let arrow = if file.directed { ">" } else { "-" };
        words.push(format!("{}{arrow}{}{}", names[from], names[to], with(":", weights.get(at))));
        (has_edge[from], has_edge[to]) = (true, true);
    }
    let listed = (0..names.len()).filter(|&at| !has_edge[at] || !of_vertices.is_empty());
    words.extend(listed.map(|at| format!("{}{}", names[at], with("=", of_vertices.get(at)))));
    words.join(" ")
}

/// The call, the file, its picture, and a part of its notes, or nothing if it is to have none.
type Case = (&'static str, &'static str, &'static str, &'static str);

fn assert_read(cases: &[Case]) {
    let mut faults = Vec::new();
    for &(call, clean, expected, note) in cases {
        let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        let [windows, old_mac] = ["\r\n", "\r"].map(|end| clean.replace('\n', end).into());
        for form in [clean.into(), windows, old_mac, utf16] as [Vec<u8>; 4] {
            let found = read_on(&roomy(), call, form).map(|file| (picture(&file), notes(&file)));
            if !found.as_ref().is_ok_and(|(picture, notes)| {
                picture == expected && notes.contains(note) && notes.is_empty() == note.is_empty()
            }) {
                faults.push(format!("{clean:?}: {found:?}"));
                break;
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each front words its own advice, so the crate's own words have no flag of the command.
fn names_a_flag(message: &str) -> bool {
    let mut words = message.split([' ', '`', '(']);
    words.any(|word| {
        word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase))
    })
}

#[test]
fn advice_names_a_flag_only_in_a_fronts_words() {
    let error = read_on(&roomy(), "f.gr", "p tw 3 2\n1 2\n").unwrap_err();
    assert!(names_a_flag(&error.worded(flag)), "{error}");
    assert!(!names_a_flag(&error.to_string()) && error.to_string().contains("lenient"), "{error}");
}

fn assert_refused(cases: &[(&str, &str, &str)]) {
    let mut faults = Vec::new();
    for &(call, text, message) in cases {
        match read_on(&roomy(), call, text) {
            Err(error @ graph_formats::Error::Read { .. })
                if error.worded(flag).contains(message) && !names_a_flag(&error.to_string()) => {}
            other => faults.push(format!("{text:?}: {:?}", other.map(|file| picture(&file)))),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
