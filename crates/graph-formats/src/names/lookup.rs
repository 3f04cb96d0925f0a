//! From many vertices to their names: by a table if the names fit in memory, and otherwise by
//! sorting the vertices, scanning the names beside them, and sorting back.

use em_graph::Vertex;
use em_io::{Array, Context, Results, Source, Stream, StreamWriter, from_fn};
use em_sort::{Entry, VarSorter, sort};

use super::{Names, no_such_vertex};
use crate::Result;

/// All names, in memory.
pub(crate) struct NameTable {
    starts: Array<usize>,
    text: Array<u8>,
}

impl NameTable {
    /// `None` if it would take more than half of the free budget.
    pub(crate) fn load(ctx: &Context, names: &Names) -> Result<Option<Self>> {
        if names.text_bytes() + 8 * u64::from(names.count()) > ctx.share(2) as u64 {
            return Ok(None);
        }
        let mut starts = Array::with_capacity(ctx, names.count() as usize + 1)?;
        let mut text = Array::with_capacity(ctx, names.text_bytes() as usize)?;
        let mut names = names.reader()?;
        starts.push(0)?;
        while let Some(name) = names.pull()? {
            text.extend_from_slice(name)?;
            starts.push(text.len())?;
        }
        Ok(Some(Self { starts, text }))
    }

    #[inline]
    pub(crate) fn get(&self, vertex: Vertex) -> &[u8] {
        &self.text[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }
}

/// A vertex whose name is wanted, and its turn.
pub(crate) type Gap = Entry<Vertex, u64>;
/// A filled gap's record has its turn in so many bytes, and then the name.
const TURN_BYTES: usize = size_of::<u64>();

/// Gives `visit` a function that puts the next gap's name in a buffer, and is false at the end.
/// Takes O(sort(N)) I/Os.
pub(crate) fn fill_gaps<T>(
    ctx: &Context,
    names: &Names,
    gaps: Stream<Gap>,
    visit: impl FnOnce(&mut dyn FnMut(&mut Vec<u8>) -> Result<bool>) -> Result<T>,
) -> Result<T> {
    let mut gaps = sort(ctx, ctx.share(3), gaps.into_reader()?)?;
    let by_turn = |a: &[u8], b: &[u8]| a[..TURN_BYTES].cmp(&b[..TURN_BYTES]);
    let mut filled = VarSorter::new(ctx, ctx.share(2), by_turn)?;
    let mut names = names.reader()?;
    let mut seen = 0;
    let mut record = Array::filled(ctx, TURN_BYTES, 0)?;
    while let Some(Entry { key: vertex, value: turn }) = gaps.pull()? {
        if seen <= vertex {
            record.truncate(TURN_BYTES);
            record.extend_from_slice(names.nth(vertex - seen)?)?;
            seen = vertex + 1;
        }
        record[..TURN_BYTES].copy_from_slice(&turn.to_be_bytes());
        filled.push(&record)?;
    }
    drop((gaps, names));
    let mut filled = filled.finish()?;
    visit(&mut |name| {
        let Some(record) = filled.pull()? else { return Ok(false) };
        name.clear();
        name.extend_from_slice(&record[TURN_BYTES..]);
        Ok(true)
    })
}

impl Names {
    /// The name of each of `vertices`, within the budget. If the names do not fit in memory, this
    /// reads all of the vertices first, and takes O(sort(N)) I/Os.
    pub fn of_each(
        &self,
        ctx: &Context,
        mut vertices: impl Source<Item = Vertex> + Send + 'static,
    ) -> Result<Box<dyn Iterator<Item = em_io::Result<String>> + Send>> {
        let count = self.count();
        let checked = from_fn(move || match vertices.pull()? {
            Some(vertex) if vertex >= count => Err(no_such_vertex(vertex, count)),
            next => Ok(next),
        });
        let text = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
        if let Some(first) = self.first_of_consecutive() {
            return Ok(Box::new(
                Results::new(Ok(checked)).map(move |vertex| Ok((first + vertex?).to_string())),
            ));
        }
        if let Some(table) = NameTable::load(ctx, self)? {
            return Ok(Box::new(
                Results::new(Ok(checked)).map(move |vertex| Ok(text(table.get(vertex?)))),
            ));
        }
        let mut gaps = StreamWriter::new(ctx)?;
        checked.for_each(|vertex| gaps.push(Gap { key: vertex, value: gaps.len() }))?;
        let names = fill_gaps(ctx, self, gaps.finish()?, |next| {
            let mut names = em_io::VarWriter::new(ctx)?;
            let mut name = Vec::new();
            while next(&mut name)? {
                names.push(&name)?;
            }
            Ok(names.finish()?)
        })?;
        let mut names = names.into_reader()?;
        Ok(Box::new(from_fn(move || Ok(names.pull()?.map(text))).into_results()))
    }
}
