//! Files of proofs: round trips, and what is wrong with bad ones.

use std::io::Cursor;

use em_graph::NO_VERTEX;
use em_io::{Context, Source, Stream};
use graph_formats::{Input, Result, read_proof, write_proof};
use td_core::{Crossing, Flaw, Proof, Reason};
use testkit::{Machine, Rng, check, roomy};

fn read(ctx: &Context, text: impl Into<Vec<u8>>, vertex_count: u32) -> Result<Result<Proof, Flaw>> {
    read_proof(ctx, Input::new("test", Cursor::new(text.into())), vertex_count)
}

#[test]
fn a_proof_is_read_as_it_was_written() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        // A long line is taken in pieces of 4K.
        let ctx = &machine.with_extra_memory(24_000).context();
        let (count, sets) = (rng.u32(..20_000), rng.u32(1..6));
        let set_of = Vec::from_iter((0..count).map(|_| rng.u32(..=sets).wrapping_sub(1)));
        let crossings = (1..sets).map(|rung| Crossing { path: rng.u32(..9), rung }).collect();
        let reasons =
            [Reason::Degree, Reason::Search, Reason::Cycles(7), Reason::Bramble(crossings)];
        let reason = rng.choice(reasons).unwrap();
        let proof = Proof::new(rng.u32(..9), Stream::from_slice(ctx, &set_of)?, reason)?;
        let mut text = Vec::new();
        write_proof(ctx, &proof, &mut text)?;
        let found = read(ctx, text, count)?.unwrap();
        assert_eq!((found.bound(), found.reason()), (proof.bound(), proof.reason()));
        assert_eq!(found.set_of().reader()?.into_vec()?, set_of);
        Ok(())
    });
}

#[test]
fn a_proof_of_version_1_is_read() -> Result<()> {
    let text = "c bagpipe proof version 1\r\np lb 2 5\r\nm 2 4\r\n\r\nm 1 1 2\r\nm 3 5\r\nr degree";
    let proof = read(&roomy(), text, 5)?.unwrap();
    assert_eq!(proof.set_of().reader()?.into_vec()?, [0, 0, NO_VERTEX, 1, 2]);
    Ok(())
}

#[test]
fn a_bad_file_is_refused_with_its_cause() -> Result<()> {
    for (text, cause) in [
        ("", "ends without \"p lb"),
        ("c bagpipe proof version 2\np lb 1 3\nr degree", "needs a later Bagpipe"),
        ("p lb 1 3\nm 1 1", "ends without \"r\""),
        ("p lb 1 3\nm 1 4\nr degree", "a vertex"),
        ("p lb 1 3\nm 0 1\nr degree", "a set"),
        ("p lb 1 3\nr faith", "expected degree"),
        ("p lb 1 3\nr degree\nr search", "expected a set"),
        ("p lb 1 3\nr bramble\nb 3 1 1", "of set 2"),
    ] {
        let message = read(&roomy(), text, 3).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
    for (text, flaw) in [
        ("p lb 1 4\nr degree", Flaw::VertexCount { graph: 3, proof: 4 }),
        ("p lb 1 3\nm 1 1 2\nm 2 2\nr degree", Flaw::Repeated(1)),
        ("p lb 1 3\nm 1 1\nm 2\nr degree", Flaw::Set(1)),
    ] {
        assert_eq!(read(&roomy(), text, 3)?.unwrap_err(), flaw);
    }
    Ok(())
}
