//! The tables of a reachability index, written in one pass down its hierarchy.

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream};
use em_sort::{Entry, Sorter, gather, numbered};

use crate::{
    Error, Oracle, Result,
    hierarchy::Hierarchy,
    labels::{Labels, Place, below},
    members::Members,
    records::Head,
    sets::Sets,
    table_writers::{TableScatter, TableWriter},
};

/// A vertex under the slot of its strong component.
pub(crate) type Member = Entry<u32, Vertex>;

/// The members of all slots, in order.
pub(crate) fn members(
    ctx: &Context,
    component_of: Stream<u32>,
    places: &Stream<Place>,
) -> Result<Stream<Member>> {
    let mut members = Sorter::new(ctx, ctx.share(2))?;
    let vertices = numbered(component_of.into_reader()?);
    let file = |vertex: Entry<Vertex, u32>, place: Place| {
        members.push(Member { key: place.slot, value: vertex.key })
    };
    gather(ctx, ctx.share(1), vertices, places, |vertex| vertex.value, file)?;
    Ok(members.finish()?.store(ctx)?)
}

/// Each vertex gets a copy of its strong component's head.
pub(crate) fn pack(
    ctx: &Context,
    hierarchy: Hierarchy,
    mut labels: Labels,
    members: Stream<Member>,
) -> Result<Oracle> {
    let slot_count = hierarchy.order.len() as u32;
    let vertex_count = members.len() as u32;
    let has_starts = slot_count < vertex_count;
    let mut members = members.into_reader()?.lookahead()?;
    let mut heads = TableScatter::new(ctx, vertex_count, bytemuck::Zeroable::zeroed())?;
    let mut vertices = TableWriter::new(ctx, vertex_count as usize)?;
    let mut starts = TableWriter::new(ctx, if has_starts { slot_count as usize + 1 } else { 0 })?;
    let mut nodes = TableWriter::new(ctx, hierarchy.nodes.len() as usize)?;
    let mut tails = TableWriter::new(ctx, hierarchy.tail_words as usize)?;
    let mut sets = Sets::new(ctx, hierarchy.words)?;
    // In preorder, the last node's code is right down to where the next one branches off.
    let mut code = Array::filled(ctx, hierarchy.words, 0)?;
    numbered(hierarchy.nodes.into_reader()?).try_for_each(|Entry { key: number, value }| {
        ctx.check_cancelled()?;
        let mut node = value;
        if let Some(fork) = (node.depth as usize).checked_sub(1) {
            (0..code.len()).for_each(|word| code[word] &= below(fork, word));
            code[fork / 64] |= u64::from(node.is_second) << (fork % 64);
        }
        node.tails = tails.len();
        sets.start(&mut node)?;
        nodes.push(node)?;
        tails.extend(&code[1..node.words()])?;
        for index in 0..node.own {
            let slot = node.first_slot + index;
            let [out, into] = labels.next(&node, index)?;
            sets.push(into)?;
            if node.words() > 1 {
                tails.extend(&out[1..])?;
                tails.extend(&into[1..])?;
            }
            if has_starts {
                starts.push(vertices.len() as u32)?;
            }
            let head = Head { out: out[0], into: into[0], code: code[0], slot, node: number };
            while let Some(member) = members.pull_if(|member| member.key == slot)? {
                heads.put(member.value, head)?;
                vertices.push(member.value)?;
            }
        }
        Ok::<_, Error>(())
    })?;
    drop((labels, members));
    if has_starts {
        starts.push(vertex_count)?;
    }
    Ok(Oracle {
        slot_count,
        has_tails: tails.len() > 0,
        members: Members { starts: starts.finish()?, vertices: vertices.finish()? },
        nodes: nodes.finish()?,
        tails: tails.finish()?,
        heads: heads.finish()?,
        sets: sets.finish(ctx)?,
        ..Oracle::empty(ctx, vertex_count)
    })
}
