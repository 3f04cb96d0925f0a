use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Array, Context, Record, Source, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::{Entry, Sorter, VarSorter};

use super::{Names, compare, take_name};
use crate::{
    Result,
    text::{Line, Lines, quote},
};

/// A line's vertex, and what else the line says.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Resolved<T> {
    pub(crate) vertex: Vertex,
    pub(crate) line: u64,
    column: u8,
    pub(crate) value: T,
}

/// Reads files whose lines start with a vertex's name.
pub(crate) struct Resolver<'a> {
    pub(crate) ctx: &'a Context,
    pub(crate) names: &'a Names,
}

fn unknown(lines: &Lines, line: u64, name: &[u8]) -> crate::Error {
    lines.error_at(line, format!("the graph has no vertex {}", quote(name)))
}

impl Resolver<'_> {
    /// The first `per_line` names of each remaining line in order, the last with what `rest` makes
    /// of the line. Takes O(sort(N)) I/Os.
    pub(crate) fn read<T: Record>(
        &self,
        lines: &mut Lines,
        per_line: u8,
        mut rest: impl FnMut(Line<'_>) -> Result<T>,
    ) -> Result<Stream<Resolved<T>>> {
        let (mut found, mut open) = (StreamWriter::new(self.ctx)?, VarWriter::new(self.ctx)?);
        while let Some(mut line) = lines.next()? {
            if self.is_comment(line) {
                continue;
            }
            for column in 0..per_line {
                let name = take_name(&mut line)?;
                let value = if column + 1 == per_line { rest(line)? } else { T::zeroed() };
                let mut entry = Resolved { vertex: 0, line: line.line_number(), column, value };
                if self.names.are_numbered() {
                    let missing = || {
                        line.error(format!("the graph has no vertex {}", quote(name.as_bytes())))
                    };
                    entry.vertex = self.names.find(&name)?.ok_or_else(missing)?;
                    found.push(entry)?;
                } else {
                    open.push_parts(bytemuck::bytes_of(&entry), name.as_bytes())?;
                }
            }
        }
        let (found, open) = (found.finish()?, open.finish()?);
        self.names.list().map_or(Ok(found), |list| self.join(lines, open, list))
    }

    fn is_comment(&self, mut line: Line<'_>) -> bool {
        match line.word() {
            [b'#' | b'%', ..] => !self.names.resemble_comments,
            word => word == b"c" && self.names.are_numbered(),
        }
    }

    fn join<T: Record>(
        &self,
        lines: &Lines,
        open: VarStream<u8>,
        list: &VarStream<u8>,
    ) -> Result<Stream<Resolved<T>>> {
        let (ctx, head) = (self.ctx, size_of::<Resolved<T>>());
        let mut by_name =
            VarSorter::new(ctx, ctx.share(2), |a, b| compare(&a[head..], &b[head..]))?;
        let mut open = open.into_reader()?;
        while let Some(record) = open.pull()? {
            by_name.push(record)?;
        }
        drop(open);
        let (mut by_name, mut names) = (by_name.finish()?, list.reader()?);
        let mut by_line = Sorter::new(ctx, ctx.share(2))?;
        let (mut vertex, mut has_name) = (0, names.pull()?.is_some());
        let (mut first_unknown, mut unknown_name) = (u64::MAX, Array::new(ctx));
        while let Some((entry, name)) = by_name.pull()?.map(|record| record.split_at(head)) {
            while has_name && compare(names.current(), name) == Ordering::Less {
                (vertex, has_name) = (vertex + 1, names.pull()?.is_some());
            }
            let entry = Resolved::<T> { vertex, ..bytemuck::pod_read_unaligned(entry) };
            if has_name && names.current() == name {
                by_line
                    .push(Entry { key: entry.line << 8 | u64::from(entry.column), value: entry })?;
            } else if entry.line < first_unknown {
                (first_unknown, unknown_name) = (entry.line, Array::from_slice(ctx, name)?);
            }
        }
        if first_unknown != u64::MAX {
            return Err(unknown(lines, first_unknown, &unknown_name));
        }
        drop((by_name, names));
        Ok(by_line.finish()?.map(|entry| entry.value).store(ctx)?)
    }
}
