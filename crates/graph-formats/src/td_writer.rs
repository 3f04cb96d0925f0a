//! Writing PACE tree decompositions.
//!
//! Most of the time goes into decoding bags and turning numbers to text. So all threads do that on
//! batches of a fixed size, while the next ones are gathered and the last ones are written. Each line
//! begins with the end of the one before it.

use std::io::Write;

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stack, Stream, StreamWriter};
use td_core::{BagBatch, Decomposition};

use crate::{
    Error, Names, Result,
    graphs::gr::write_names,
    text::{Page, Printer},
};

/// A batch of this size stays in a core's cache, and is worth a system call.
const BATCH_BYTES: usize = 512 << 10;
/// Fewer items than this are printed sooner than they are handed to another thread. A tiny budget
/// has smaller batches all the same.
const LEAST_SHARED_ITEMS: u64 = 1 << 12;
/// A number of children is stored as a sum of bytes, of which all but the last are this.
const MORE_CHILDREN: u8 = u8::MAX;

/// Writes a decomposition in PACE `.td` format, with the bags numbered in preorder, in
/// O(scan(N)) I/Os. Names other than 1 to n come first, in comments. `target` needs no buffering.
pub fn write_td(
    ctx: &Context,
    decomposition: &Decomposition,
    names: &Names,
    mut target: impl Write,
) -> Result<()> {
    let _phase = ctx.phase("write");
    let mut printer = Printer::new(&mut target);
    write_names(&mut printer, names)?;
    printer.word("s td")?.number(decomposition.bag_count())?;
    printer.number(decomposition.largest_bag().into())?;
    printer.number(decomposition.vertex_count().into())?.leave_line_open()?;

    if decomposition.is_trivial() {
        return write_trivial_bag(decomposition.vertex_count(), target);
    }
    let children = write_bags(ctx, decomposition, &mut target)?;
    write_tree(ctx, decomposition.bag_count(), children, &mut target)?;
    target.write_all(b"\n").and_then(|()| target.flush()).map_err(Error::Write)
}

/// The bag of all vertices may be larger than the budget, so it is not read.
fn write_trivial_bag(vertex_count: u32, target: impl Write) -> Result<()> {
    let mut printer = Printer::new(target);
    printer.word("\nb 1")?;
    for vertex in 0..vertex_count {
        printer.index(vertex)?;
    }
    printer.end_line();
    printer.finish()
}

/// How many batches there are, and how many numbers each has at most.
#[derive(Clone, Copy)]
struct Batching {
    batches: usize,
    len: usize,
}

impl Batching {
    /// For `count` numbers that take `bytes` each with their text, in a quarter of the free memory.
    fn new(ctx: &Context, count: u64, bytes: usize) -> Self {
        let wanted = if ctx.threads() > 1 { 2 * ctx.threads() as u64 } else { 1 };
        let batches = wanted.min(count / LEAST_SHARED_ITEMS).max(1) as usize;
        let affordable = ctx.share(4 * batches).min(BATCH_BYTES) / bytes;
        Self {
            batches: if affordable == 0 { 1 } else { batches },
            len: count.min(affordable as u64).max(1) as usize,
        }
    }
}

fn write_page(page: &Page, target: &mut impl Write) -> Result<()> {
    target.write_all(page.text()).map_err(Error::Write)
}

fn digits(largest: u64) -> usize {
    largest.max(1).ilog10() as usize + 1
}

#[inline(always)]
fn push_children(
    mut count: u32,
    mut push: impl FnMut(u8) -> em_io::Result<()>,
) -> em_io::Result<()> {
    while count >= MORE_CHILDREN.into() {
        push(MORE_CHILDREN)?;
        count -= u32::from(MORE_CHILDREN);
    }
    push(count as u8)
}

#[inline(always)]
fn pull_children(bytes: &mut impl Source<Item = u8>) -> em_io::Result<Option<u32>> {
    let mut count = 0;
    while let Some(byte) = bytes.pull()? {
        count += u32::from(byte);
        if byte < MORE_CHILDREN {
            return Ok(Some(count));
        }
    }
    Ok(None)
}

/// Bags, and then their text and their numbers of children.
struct BagLines {
    bags: BagBatch,
    children: Array<u8>,
    page: Page,
}

impl BagLines {
    fn print(&mut self) -> Result<()> {
        let Self { bags, children, page } = self;
        children.clear();
        page.clear();
        Ok(bags.for_each(|position, bag| {
            page.append(|pen| {
                pen.text(b"\nb ");
                pen.number(position + 1);
                for &vertex in bag.vertices {
                    pen.text(b" ");
                    pen.number(u64::from(vertex) + 1);
                }
            });
            push_children(bag.children, |byte| children.push(byte))
        })?)
    }
}

/// Writes the lines `b NUMBER VERTICES`, and returns each bag's number of children.
fn write_bags(
    ctx: &Context,
    decomposition: &Decomposition,
    target: &mut impl Write,
) -> Result<Stream<u8>> {
    let count = decomposition.bag_count();
    let mut children = StreamWriter::new(ctx)?;
    let mut bags = decomposition.preorder_batches()?;
    let text_bytes = "\nb ".len() + digits(count.max(decomposition.vertex_count().into()));
    // A batch holds a vertex coded and decoded.
    let bytes = text_bytes + 2 * size_of::<Vertex>();
    let Batching { batches, len } = Batching::new(ctx, count + decomposition.total_size(), bytes);
    if len < bags.least_weight() {
        drop(bags);
        return write_bags_singly(decomposition, children, target);
    }
    let batch = |_| {
        let page = Page::new(ctx, len * text_bytes)?;
        Ok(BagLines { bags: BagBatch::new(ctx), children: Array::new(ctx), page })
    };
    let batches = (0..batches).map(batch).collect::<Result<_>>()?;
    let fill = |batch: &mut BagLines| Ok(bags.fill(&mut batch.bags, len)?);
    ctx.pipeline(batches, fill, BagLines::print, |batch| {
        ctx.progress(children.len().min(count), count);
        children.extend_from_slice(&batch.children)?;
        write_page(&batch.page, target)
    })?;
    Ok(children.finish()?)
}

/// The same for few bags, or for bags whose text a batch cannot hold.
fn write_bags_singly(
    decomposition: &Decomposition,
    mut children: StreamWriter<u8>,
    target: &mut impl Write,
) -> Result<Stream<u8>> {
    let mut printer = Printer::new(target);
    let mut bags = decomposition.preorder()?;
    let mut number = 0;
    while let Some(bag) = bags.pull()? {
        number += 1;
        printer.end_line();
        printer.word("b")?.number(number)?;
        for &vertex in bag.vertices {
            printer.index(vertex)?;
        }
        push_children(bag.children, |byte| children.push(byte))?;
    }
    printer.leave_line_open()?;
    Ok(children.finish()?)
}

/// The parents of consecutive bags, and then their text.
struct TreeLines {
    /// Never grows.
    parents: Array<u64>,
    first_child: u64,
    page: Page,
}

/// A bag with children that are still to come.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed)]
struct Parent {
    number: u64,
    awaited: u32,
}

/// Writes a line `PARENT CHILD` for each bag but the first, from the numbers of children.
fn write_tree(
    ctx: &Context,
    count: u64,
    children: Stream<u8>,
    target: &mut impl Write,
) -> Result<()> {
    let mut children = children.into_reader()?;
    let mut outer = Stack::new(ctx)?;
    let mut innermost = Parent { number: 1, awaited: pull_children(&mut children)?.unwrap_or(0) };
    let mut number = 1;
    let fill = |batch: &mut TreeLines| {
        batch.parents.clear();
        batch.first_child = number + 1;
        while batch.parents.len() < batch.parents.capacity()
            && let Some(awaited) = pull_children(&mut children)?
        {
            number += 1;
            batch.parents.push(innermost.number)?;
            innermost.awaited -= 1;
            if awaited > 0 {
                if innermost.awaited > 0 {
                    outer.push(innermost)?;
                }
                innermost = Parent { number, awaited };
            } else if innermost.awaited == 0 {
                innermost = outer.pop()?.unwrap_or(innermost);
            }
        }
        Ok(!batch.parents.is_empty())
    };
    let print = |batch: &mut TreeLines| {
        batch.page.clear();
        batch.page.append(|pen| {
            for (child, &parent) in (batch.first_child..).zip(&batch.parents) {
                pen.text(b"\n");
                pen.number(parent);
                pen.text(b" ");
                pen.number(child);
            }
        });
        Ok(())
    };
    let text_bytes = 2 * (1 + digits(count));
    let Batching { batches, len } = Batching::new(ctx, count - 1, text_bytes + size_of::<u64>());
    let batch = |_| {
        let page = Page::new(ctx, len * text_bytes)?;
        Ok(TreeLines { parents: Array::with_capacity(ctx, len)?, first_child: 0, page })
    };
    let batches = (0..batches).map(batch).collect::<Result<_>>()?;
    ctx.pipeline(batches, fill, print, |batch| write_page(&batch.page, target))
}
