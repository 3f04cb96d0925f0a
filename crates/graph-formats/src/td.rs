//! Reading PACE tree decompositions.

use em_io::{Array, Context, Source};
use em_sort::{Entry, Sorter};
use td_core::{Decomposition, UnrootedDecomposition, Violation};

use crate::{Input, Result, text::Lines};

const HEADER: &str = "\"s td BAGS LARGEST_BAG VERTICES\"";

struct Header {
    bags: u32,
    largest_bag: u32,
    vertices: u32,
    line: u64,
}

fn read_header(lines: &mut Lines) -> Result<Header> {
    while let Some(mut line) = lines.next()? {
        if line.is_comment() {
            continue;
        }
        let whole = line;
        if !(line.take_keyword("s") && line.take_keyword("td")) {
            return Err(line.error(format!("expected {HEADER}, found {}", whole.quoted())));
        }
        let bags = line.count("the number of bags")?;
        let largest_bag = line.count("the size of the largest bag")?;
        let vertices = line.count("the number of vertices")?;
        line.end("the header")?;
        return Ok(Header { bags, largest_bag, vertices, line: lines.number() });
    }
    Err(lines.error(format!("the file ends without {HEADER}")))
}

/// Reads a PACE `.td` file and roots it at bag 1, in O(sort(N)) I/Os.
///
/// The inner error is a well-formed file whose edges are not a tree. Whether the bags decompose a
/// graph is left to [`Decomposition::find_violation`].
pub fn read_td(ctx: &Context, input: Input) -> Result<Result<Decomposition, Violation>> {
    let _phase = ctx.phase("read decomposition");
    read_td_lines(ctx, &mut Lines::new(ctx, input)?, None)
}

/// Reads up to the end of the file, or up to a line that starts with `last_word`, which is left.
pub(crate) fn read_td_lines(
    ctx: &Context,
    lines: &mut Lines,
    last_word: Option<&str>,
) -> Result<Result<Decomposition, Violation>> {
    let header = read_header(lines)?;
    let mut tree = UnrootedDecomposition::new(ctx, header.vertices, header.bags)?;
    let mut bag_lines = Sorter::<Entry<u32, u64>>::new(ctx, ctx.share(4))?;
    let mut vertices = Array::new(ctx);
    let mut largest_bag = 0;
    let mut edges = 0_u64;
    while let Some(mut line) = lines.next()? {
        if line.is_comment() {
            continue;
        }
        if last_word.is_some_and(|word| line.take_keyword(word)) {
            lines.unread();
            break;
        }
        if line.take_keyword("s") {
            return Err(line.error("a second header"));
        }
        if !line.take_keyword("b") {
            tree.push_edge(line.index("a bag", header.bags)?, line.index("a bag", header.bags)?)?;
            line.end("a tree edge")?;
            edges += 1;
            continue;
        }
        let bag = line.index("a bag", header.bags)?;
        vertices.clear();
        while !line.is_at_end() {
            vertices.push(line.index("a vertex", header.vertices)?)?;
        }
        vertices.sort_unstable();
        vertices.dedup();
        largest_bag = largest_bag.max(vertices.len() as u32);
        if largest_bag > header.largest_bag {
            return Err(line.error(format!(
                "this bag has {largest_bag} vertices, but the header declares at most {}",
                header.largest_bag
            )));
        }
        tree.push_bag(bag, &vertices)?;
        bag_lines.push(Entry { key: bag, value: lines.number() })?;
        ctx.progress(bag_lines.len(), header.bags.into());
    }

    check_each_bag_is_listed_once(lines, &header, bag_lines)?;
    if largest_bag < header.largest_bag {
        let declared = header.largest_bag;
        let cause =
            format!("the largest bag has {largest_bag} vertices, not {declared} as declared");
        return Err(lines.error_at(header.line, cause));
    }
    if edges + 1 < header.bags.into() && !lines.last_line_was_ended() {
        let needed = header.bags - 1;
        return Err(lines.error(format!("the file ends after {edges} of {needed} tree edges")));
    }
    Ok(tree.finish()?)
}

fn check_each_bag_is_listed_once(
    lines: &Lines,
    header: &Header,
    bag_lines: Sorter<Entry<u32, u64>>,
) -> Result<()> {
    let found = bag_lines.len();
    let declared = header.bags;
    let mut sorted = bag_lines.finish()?;
    let mut previous = None::<Entry<u32, u64>>;
    while let Some(entry) = sorted.pull()? {
        if let Some(other) = previous.replace(entry).filter(|other| other.key == entry.key) {
            let cause = format!("bag {} is listed twice", entry.key + 1);
            return Err(lines.error_at(entry.value.max(other.value), cause));
        }
    }
    if found < declared.into() {
        return Err(lines.error(format!(
            "the file ends after {found} of the {declared} bags that the header declares"
        )));
    }
    Ok(())
}
