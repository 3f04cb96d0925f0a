use std::collections::BTreeSet;

use em_io::Source;
use graph_formats::{Result, RowWriter};
use testkit::{Machine, Rng, check, fail_each_io_on};

use crate::{picture, read_on};

/// Dense, sparse or huge integers, plain or in a pattern, among which a text may come at any time.
fn random_names(rng: &mut Rng) -> Vec<String> {
    let (first, step) =
        (rng.choice([0, 1, 77, 4_294_967_000]).unwrap(), rng.choice([1, 1, 3, 9_000_000]).unwrap());
    let prefix = rng.choice(["", "", "", "0", "v", "é", "node_", "a/long/shared/start/"]).unwrap();
    let (width, suffix) = (rng.choice([0, 0, 4]).unwrap(), rng.choice(["", "", "l"]).unwrap());
    let one_in = rng.choice([1, 1, 2, 300]).unwrap();
    let mut name = |at: u64| {
        let prefix = if rng.u32(..one_in) == 0 { prefix } else { "" };
        format!("{prefix}{:0width$}{suffix}", first + at * step)
    };
    (0..400).map(&mut name).collect()
}

#[test]
fn every_kind_of_name_is_numbered_by_length_and_bytes() {
    check(|mut rng: Rng, machine: Machine| -> Result<()> {
        let ctx = machine.with_extra_memory(rng.usize(6_000..60_000)).context();
        let names = random_names(&mut rng);
        let used = &names[..rng.usize(1..names.len())];
        let mut name = || &used[rng.usize(..used.len())];
        let pairs = Vec::from_iter((0..500).map(|_| [name(), name()]));
        let end = rng.choice(["\n", "\r\n"]).unwrap();
        let (top, [start, gap, rest], weight) = rng
            .choice([
                ("# source target", ["", " ", ""], ""),
                ("source,target", ["", ",", ""], ""),
                ("from\tto\tweight", ["", "\t", "\t12"], ":12"),
                ("H\tVN:Z:1.0", ["L\t", "\t+\t", "\t-\t0M"], ""),
            ])
            .unwrap();
        let rows = pairs.iter().map(|[from, to]| format!("{start}{from}{gap}{to}{rest}{end}"));
        let file = read_on(&ctx, "f", format!("{top}{end}{}", String::from_iter(rows)))?;

        let edges = pairs.iter().map(|[from, to]| format!("{from}-{to}{weight}"));
        assert_eq!(picture(&file), Vec::from_iter(edges).join(" "));
        let sorted = BTreeSet::from_iter(pairs.iter().flatten().map(|name| (name.len(), *name)));
        let sorted = Vec::from_iter(sorted.into_iter().map(|(_, name)| name.clone()));
        assert_eq!(file.names.all()?.into_vec()?, sorted);
        let vertex = rng.usize(..sorted.len());
        assert_eq!(file.names.find(&sorted[vertex])?, Some(vertex as u32));
        assert_eq!(file.names.name(vertex as u32)?, sorted[vertex]);
        let mut text = Vec::new();
        let mut rows = RowWriter::new(&ctx, &file.names, &mut text)?;
        rows.vertex(vertex as u32)?.vertex(0)?.vertex(vertex as u32)?.end_row()?;
        rows.finish()?;
        assert_eq!(text, format!("{0} {1} {0}\n", sorted[vertex], sorted[0]).as_bytes());
        Ok(())
    });
}

#[test]
fn a_failing_disk_is_an_error_when_integers_turn_into_text() {
    let rows = String::from_iter((0..300).map(|at| format!("{at} {}\n", at * 7 % 300)));
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(4096), |ctx| {
        read_on(ctx, "f", format!("{rows}x 1\n")).map(drop)
    });
}
