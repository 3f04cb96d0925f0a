//! Every graph of up to 8 vertices, as nauty's `geng` lists them.

use std::process::Command;

use anyhow::{Result, ensure};
use em_graph::{Components, Edge};
use em_io::Source;
use outerplanar::{Embedding, Verdict};

use super::{Corpus, graph6};

const CONNECTED: [u32; 8] = [1, 1, 2, 5, 13, 46, 172, 777];

/// Tries every way to go on with `order`, in which no edges cross so far.
fn can_be_completed(order: &mut Vec<u32>, count: u32, edges: &[Edge]) -> bool {
    let at =
        |vertex| order.iter().position(|&placed| placed == vertex).unwrap_or(order.len()) as u32;
    let spans =
        Vec::from_iter(edges.iter().map(|edge| Edge::new(at(edge.from), at(edge.to)).ascending()));
    if spans.iter().any(|a| spans.iter().any(|b| a.from < b.from && b.from < a.to && a.to < b.to)) {
        return false;
    }
    order.len() == count as usize
        || (0..count).any(|next| {
            !order.contains(&next) && {
                order.push(next);
                let is_found = can_be_completed(order, count, edges);
                order.pop();
                is_found
            }
        })
}

pub(super) fn all_small_graphs(corpus: &mut Corpus<'_>) -> Result<()> {
    let ctx = em_io::Config::new().build()?;
    for (count, expected) in (1..).zip(CONNECTED) {
        let list = |program| Command::new(program).args(["-q", &count.to_string()]).output();
        let Ok(listed) = list("nauty-geng").or_else(|_| list("geng")) else {
            println!("nauty is missing");
            return Ok(());
        };
        let mut connected = 0;
        for line in String::from_utf8(listed.stdout)?.lines() {
            let graph = graph6(&ctx, line)?;
            let is_outerplanar = match outerplanar::test(&ctx, &graph)? {
                Verdict::Outerplanar(found) => {
                    Embedding::check(&ctx, &graph, found.order().clone())?.map(|_| true).ok()
                }
                Verdict::Obstructed(found) => found.check(&ctx, &graph)?.is_none().then_some(false),
            };
            let truth = can_be_completed(&mut vec![0], count, &graph.edges().reader()?.into_vec()?);
            ensure!(is_outerplanar == Some(truth), "{line}: a wrong verdict or proof");
            connected += u32::from(truth && Components::of(&ctx, &graph)?.count == 1);
        }
        ensure!(
            connected == expected,
            "{connected} connected outerplanar graphs on {count} vertices"
        );
        corpus.passed += 1;
    }
    Ok(())
}
