//! Stored indexes: whole, damaged, and from earlier releases.

mod reference;

use std::fs;

use em_graph::{Edge, EdgeList};
use em_io::{Context, from_iter};
use reach_oracle::{Digraph, Error, Oracle, Result};
use reference::{digraph, expect_reachability};
use testkit::{Machine, Rng, TestGraph, check, roomy};

fn bytes_of(oracle: &Oracle) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    oracle.write(&mut bytes)?;
    assert_eq!(bytes.len() as u64, oracle.bytes());
    Ok(bytes)
}

fn open(ctx: &Context, bytes: &[u8]) -> Result<Oracle> {
    let file = tempfile::NamedTempFile::new()?;
    fs::write(&file, bytes)?;
    Oracle::open(ctx, &file)
}

fn name(vertex: u32) -> String {
    format!("Knoten ä {vertex}")
}

#[test]
fn a_stored_index_answers_the_same_also_beyond_the_budget() {
    check(|machine: Machine, input: TestGraph<200>| -> Result<()> {
        let (ctx, count) = (roomy(), input.vertex_count);
        let built = Oracle::with_distances(&ctx, &Digraph::new(input.edge_list(&ctx)))?;
        let built = built.with_names(&ctx, from_iter((0..count).map(name)))?.with_decimals(2);
        let stored = open(&machine.context(), &bytes_of(&built)?)?;
        expect_reachability(&stored, &digraph(count, &input.edges, &[]), (0..count).step_by(40))?;
        for vertex in 0..count {
            assert_eq!(stored.distance(vertex / 2, vertex)?, built.distance(vertex / 2, vertex)?);
            assert_eq!(stored.find(&stored.name(vertex)?)?, Some(vertex));
            assert_eq!(stored.name(vertex)?, name(vertex));
        }
        assert_eq!((stored.find("1")?, stored.decimals()), (None, 2));
        assert!(bytes_of(&stored)? == bytes_of(&built)?);
        Ok(())
    });
}

/// A DAG that is wide enough for every table to have entries.
fn sample(ctx: &Context, has_distances: bool) -> Result<(Vec<Edge>, Oracle)> {
    let pairs = (0..70).flat_map(|to| (0..to).map(move |from| Edge { from, to }));
    let arcs = Vec::from_iter(pairs.filter(|arc| arc.to % 10 != 0 || arc.from % 7 == 3));
    let graph = Digraph::new(EdgeList::from_source(ctx, 70, from_iter(arcs.clone()))?);
    let mut one_bag = td_core::DecompositionWriter::preorder(ctx, 70)?;
    one_bag.push(0, &Vec::from_iter(0..70))?;
    let build = if has_distances { Oracle::with_distances } else { Oracle::new };
    let oracle = build(ctx, &graph.with_decomposition(one_bag.finish()?))?;
    Ok((arcs, oracle.with_names(ctx, from_iter((0..70).map(name)))?))
}

/// Every answer about every vertex, each of which may fail on its own.
fn answers(oracle: &Oracle) -> Vec<Option<String>> {
    let mut set = oracle.empty_set();
    let about = |vertex: u32| -> Result<String> {
        let other = vertex * 31 % 70;
        oracle.reachable_from(vertex, &mut set)?;
        let pair = oracle.reaches(vertex, other)?;
        let names = (oracle.name(vertex)?, oracle.find(&name(vertex))?);
        let reached = oracle.reached_from(vertex)?.vertices(oracle)?;
        let path = oracle.has_distances().then(|| oracle.path(vertex, other)).transpose()?;
        let path =
            (path, oracle.has_distances().then(|| oracle.distance(other, vertex)).transpose()?);
        Ok(format!("{set} {path:?} {reached:?} {pair:?} {names:?} {}", oracle.slot(vertex)?))
    };
    (0..70).map(about).map(Result::ok).collect()
}

#[test]
fn damage_is_an_error_and_never_a_wrong_answer() -> Result<()> {
    damage(false).and(damage(true))
}

fn damage(has_distances: bool) -> Result<()> {
    let (ctx, mut rng) = (roomy(), Rng::with_seed(1));
    let oracle = sample(&ctx, has_distances)?.1;
    let (bytes, expected) = (bytes_of(&oracle)?, answers(&oracle));
    let spread = (0..200).map(|_| rng.usize(..bytes.len())).collect::<Vec<_>>();
    for position in (0..256).chain(spread).chain([bytes.len() - 1]) {
        let cut = open(&ctx, &bytes[..position]);
        assert!(matches!(cut, Err(Error::NotAnIndex | Error::Damaged(_))), "cut at {position}");
        let mut damaged = bytes.clone();
        damaged[position] ^= 1 << rng.u8(..8);
        let Ok(stored) = open(&ctx, &damaged) else { continue };
        assert!(position >= 256 && matches!(bytes_of(&stored), Err(Error::Damaged(_))));
        for (found, expected) in answers(&stored).iter().zip(&expected) {
            assert!(found.is_none() || found == expected, "a flip at {position}");
        }
    }
    let mut newer = bytes;
    newer[8] = 3;
    assert!(matches!(open(&ctx, &newer), Err(Error::Newer { found: 3, .. })));
    Ok(())
}

#[test]
fn nonsense_with_right_checksums_does_not_panic() -> Result<()> {
    forge(false).and(forge(true))
}

fn forge(has_distances: bool) -> Result<()> {
    let (ctx, mut rng) = (roomy(), Rng::with_seed(2));
    let (bytes, mut refusals) = (bytes_of(&sample(&ctx, has_distances)?.1)?, 0);
    let body = (0..bytes.len()).rfind(|len| len + 4 * len.div_ceil(4096) == bytes.len()).unwrap();
    for _ in 0..400 {
        let mut forged = bytes[..body].to_vec();
        for _ in 0..8 {
            let word = [0, 1, u32::MAX, rng.u32(..), rng.u32(..200)][rng.usize(..5)];
            forged[256 + 4 * rng.usize(..(body - 256) / 4)..][..4]
                .copy_from_slice(&word.to_le_bytes());
        }
        let seed = u32::from_le_bytes(*bytes[12..].first_chunk().unwrap());
        for page in forged.clone().chunks(4096) {
            let mut hasher = crc32fast::Hasher::new_with_initial(seed);
            hasher.update(page);
            forged.extend(hasher.finalize().to_le_bytes());
        }
        let mut oracle = open(&ctx, &forged)?;
        refusals += answers(&oracle).iter().filter(|answer| answer.is_none()).count();
        _ = oracle.change_weights(&ctx, &[(Edge::new(1, 2), Some(9)), (Edge::new(3, 60), None)]);
        _ = oracle.change_weights(&ctx, &[(Edge::new(1, 2), Some(1 << 40))]);
    }
    assert!((1..400 * 70).contains(&refusals));
    Ok(())
}

#[test]
fn the_files_of_format_version_1_still_open() -> Result<()> {
    let (ctx, fixtures) = (roomy(), concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures"));
    // Vertex `row * 70 + column` of a grid has arcs to the right and downwards.
    let grid = Oracle::open(&ctx, format!("{fixtures}/grid-v1.reach"))?;
    let ends = |v: u32| [(v % 70 < 69).then_some(v + 1), (v < 70 * 9).then_some(v + 70)];
    let arcs =
        (0..700).flat_map(|from| ends(from).into_iter().flatten().map(move |to| Edge { from, to }));
    expect_reachability(&grid, &digraph(700, &Vec::from_iter(arcs), &[]), 0..700)?;

    let flow = Oracle::open(&ctx, format!("{fixtures}/flow-v1.reach"))?;
    let [entry, body, exit] = ["entry", "loop body", "exit"].map(|name| flow.find(name));
    let (entry, body, exit) = (entry?.unwrap(), body?.unwrap(), exit?.unwrap());
    assert_eq!((flow.distance(entry, exit)?, flow.decimals()), (Some(250), 2));
    assert_eq!((flow.distance(body, exit)?, flow.distance(exit, body)?), (Some(50), None));
    Ok(())
}
