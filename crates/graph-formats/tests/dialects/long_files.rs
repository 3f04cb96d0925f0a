//! Files that are long enough for threads to share.

use em_graph::Edge;
use em_io::{Config, Source};
use graph_formats::{Names, write_td};
use td_core::DecompositionWriter;
use testkit::{Rng, check_cases, roomy};

use super::read_on;

/// The edges, or the error's text.
fn outcome(threads: usize, name: &str, text: &str) -> Result<Vec<Edge>, String> {
    let ctx = Config::new().memory(2 << 20).block_size(1024).threads(threads).build().unwrap();
    let file = read_on(&ctx, name, text).map_err(|error| error.to_string())?;
    Ok(file.graph.edges().reader().unwrap().into_vec().unwrap())
}

#[test]
fn threads_read_the_edges_and_find_the_errors_of_one_thread() {
    check_cases(60, |is_matrix: bool, mut rng: Rng| -> graph_formats::Result<()> {
        let vertices = 1 + (100_000 >> rng.u32(..17));
        let count = rng.usize(20_000..40_000);
        let edges =
            Vec::from_iter((0..count).map(|_| Edge::new(rng.u32(..vertices), rng.u32(..vertices))));
        let end = ["\n", "\r\n"][rng.usize(..2)];
        let mut lines =
            Vec::from_iter(edges.iter().map(|edge| format!("{} {}", edge.from + 1, edge.to + 1)));
        let comment = if is_matrix { "% " } else { "c " };
        for _ in 0..rng.usize(..6) {
            let at = rng.usize(..lines.len());
            match rng.u32(..3) {
                0 => lines[at].push(' '),
                1 => lines.insert(at, String::new()),
                _ => lines.insert(at, comment.repeat(20_000 >> rng.u32(..14))),
            }
        }
        let mut declared = count;
        let fault = rng.u32(..6);
        let at = rng.usize(..lines.len());
        match fault {
            0 => lines[at] = format!("1 {}", vertices + 1),
            1 => lines[at] = "1 x".into(),
            2 => declared = rng.usize(..count),
            _ => {}
        }
        let (name, header) = match is_matrix {
            true => {
                let banner = "%%MatrixMarket matrix coordinate pattern general";
                ("a.mtx", format!("{banner}{end}{vertices} {vertices} {declared}"))
            }
            false => ("a.gr", format!("p tw {vertices} {declared}")),
        };
        let text = format!("{header}{end}{}{end}", lines.join(end));
        let shared = outcome(rng.usize(2..6), name, &text);
        assert!(shared == outcome(1, name, &text));
        assert!(if fault < 3 { shared.is_err() } else { shared == Ok(edges) });
        Ok(())
    });
}

#[test]
fn a_bag_may_have_any_number_of_children() {
    let ctx = roomy();
    for leaves in [254, 255, 256, 510, 70_000] {
        let mut writer = DecompositionWriter::postorder(&ctx, 1).unwrap();
        (0..leaves).for_each(|_| writer.push(0, &[]).unwrap());
        writer.push(leaves, &[0]).unwrap();
        let mut bytes = Vec::new();
        write_td(&ctx, &writer.finish().unwrap(), &Names::numbered(1), &mut bytes).unwrap();
        let bags = String::from_iter((2..leaves + 2).map(|leaf| format!("b {leaf}\n")));
        let tree = String::from_iter((2..leaves + 2).map(|leaf| format!("1 {leaf}\n")));
        assert!(bytes == format!("s td {} 1 1\nb 1 1\n{bags}{tree}", leaves + 1).as_bytes());
    }
}
