//! The format of the UAI competitions: a kind, the sizes, the scopes, and then the tables, in which
//! the last variable of a scope changes fastest. In toulbar2's `.LG` files the entries are logarithms.
//!
//! pgmpy and pyAgrum write the same syntax with the entries in other orders. Such a file is put
//! right by reordering its scopes, with a note.
//!
//! Nothing is held for each variable or factor. The scopes wait in a stream, and are joined with the
//! sizes in O(sort(N)) I/Os before the tables come. So the file is read once, and may be a pipe.

use em_graph::Vertex;
use em_io::{Array, Context, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::compose;

use super::{
    entry::{Entry, is_other_layout},
    row_sums::{Row, RowSums},
    tokens::Tokens,
};
use crate::{Format, Note, Notes, Result, detect::UAI_KINDS, text::Lines};

/// A model without its tables.
pub(super) struct Structure {
    pub(super) sizes: Stream<u32>,
    pub(super) scopes: VarStream<Vertex>,
}

/// Takes the entries, table after table.
pub(super) type Keep<'a> = &'a mut dyn FnMut(Entry) -> Result<()>;

/// Puts a scope into the order in which its last variable is fastest.
type Arrange = fn(&mut [Vertex]);

/// What the comments say about the program that wrote the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Agrum {
    No,
    /// Each scope has a comment, as it has from pyAgrum, but not in that spacing.
    Perhaps,
    Yes,
}

impl Agrum {
    /// By what follows a scope in its line.
    fn of(rest: &[u8]) -> Self {
        match rest {
            [b' ', b' ', b' ', b'#', b' ', ..] => Self::Yes,
            _ if rest.trim_ascii_start().starts_with(b"#") => Self::Perhaps,
            _ => Self::No,
        }
    }
}

/// The scopes of a file, and what they say about its layout.
struct Scopes {
    lists: VarStream<Vertex>,
    /// The same without the bounds between them.
    variables: Stream<Vertex>,
    agrum: Agrum,
    longest: usize,
    are_descending: bool,
}

impl Scopes {
    fn read(ctx: &Context, tokens: &mut Tokens<'_>, count: u32) -> Result<Self> {
        let (mut lists, mut variables) = (VarWriter::new(ctx)?, StreamWriter::new(ctx)?);
        let mut scope = Array::new(ctx);
        let (mut agrum, mut longest, mut are_descending) = (Agrum::Yes, 0, true);
        for _ in 0..tokens.count("the number of factors")? {
            scope.clear();
            for _ in 0..tokens.count("the size of a scope")? {
                let variable = tokens.count("a variable")?;
                if variable >= count {
                    let cause =
                        format!("there is no variable {variable}: the {count} count from 0");
                    return Err(tokens.error(cause));
                }
                scope.push(variable)?;
            }
            lists.push(&scope)?;
            variables.extend_from_slice(&scope)?;
            agrum = agrum.min(Agrum::of(tokens.untaken()));
            longest = longest.max(scope.len());
            are_descending &= scope.iter().rev().is_sorted();
            scope.sort_unstable();
            if let Some(pair) = scope.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(tokens.error(format!("a scope has variable {} twice", pair[0])));
            }
        }
        let (lists, variables) = (lists.finish()?, variables.finish()?);
        Ok(Self { lists, variables, agrum, longest, are_descending })
    }
}

struct TableReader<'a, 'k> {
    ctx: &'a Context,
    tokens: Tokens<'a>,
    format: Format,
    keep: Option<Keep<'k>>,
    /// Those of a Bayesian network whose tables are kept.
    sums: Option<RowSums>,
}

impl TableReader<'_, '_> {
    fn entry(&mut self) -> Result<Entry> {
        if self.format == Format::UaiLg {
            return self.tokens.parse("the logarithm of a table's entry", Entry::parse_logarithm);
        }
        self.tokens.entry().map_err(|error| {
            let text = String::from_utf8_lossy(&self.tokens.text);
            match text.starts_with('-') && Entry::parse_logarithm(&text).is_some() {
                true => error.advise("if the entries are logarithms", Format::UaiLg.setting()),
                false => error,
            }
        })
    }

    /// Hands on the `len` entries of a table. `entry_at` is asked for each in turn.
    fn hand_on(
        &mut self,
        child: Option<(Vertex, u32)>,
        len: usize,
        mut entry_at: impl FnMut(&mut Self, usize) -> Result<Entry>,
    ) -> Result<()> {
        if let Some((sums, (child, states))) = self.sums.as_mut().zip(child) {
            sums.start(child, states as usize, len);
        }
        for place in 0..len {
            let entry = entry_at(self, place)?;
            if let Some(sums) = self.sums.as_mut().filter(|_| child.is_some()) {
                sums.add(entry.value)?;
            }
            self.keep.as_mut().map_or(Ok(()), |keep| keep(entry))?;
        }
        self.sums.iter_mut().for_each(RowSums::end);
        Ok(())
    }

    /// The number of entries, and then all of them.
    fn dense_table(
        &mut self,
        factor: u64,
        child: Option<(Vertex, u32)>,
        sizes: &[u32],
    ) -> Result<()> {
        let needed = entries(sizes);
        let declared = self.tokens.count("the size of a table")?;
        if needed != Some(declared as usize) {
            let needed = needed.map_or("more".into(), |needed| needed.to_string());
            let cause = format!("table {factor} has {declared} entries, and its scope {needed}");
            return Err(self.tokens.error(cause));
        }
        self.hand_on(child, declared as usize, |reader, _| reader.entry())
    }

    /// A default, the number of other entries, and each of those after its variables' values.
    fn sparse_table(&mut self, child: Option<(Vertex, u32)>, sizes: &[u32]) -> Result<()> {
        let len = match self.keep {
            Some(_) => entries(sizes).filter(|&len| len <= u32::MAX as usize),
            None => Some(0),
        };
        let len = len.ok_or_else(|| self.tokens.error("the table has over 2^32 entries"))?;
        let default = self.entry()?;
        let mut table = Array::filled(self.ctx, len, default)?;
        for _ in 0..self.tokens.count("the number of a table's entries")? {
            let mut place = 0_usize;
            for size in sizes.iter().map(|&size| size as usize) {
                let in_range = |text: &str| text.parse().ok().filter(|&value: &usize| value < size);
                let value = self.tokens.parse("a variable's value", in_range)?;
                place = place.saturating_mul(size).saturating_add(value);
            }
            let entry = self.entry()?;
            table.get_mut(place).into_iter().for_each(|slot| *slot = entry);
        }
        self.hand_on(child, len, |_, place| Ok(table[place]))
    }
}

/// The entries of a table over variables of these sizes, unless they are too many to count.
fn entries(sizes: &[u32]) -> Option<usize> {
    sizes.iter().try_fold(1_usize, |len, &size| len.checked_mul(size as usize))
}

fn rearranged(
    ctx: &Context,
    scopes: VarStream<Vertex>,
    arrange: Arrange,
) -> Result<VarStream<Vertex>> {
    let (mut scopes, mut arranged) = (scopes.into_reader()?, VarWriter::new(ctx)?);
    let mut copy = Array::new(ctx);
    while let Some(scope) = scopes.pull()? {
        copy.clear();
        copy.extend_from_slice(scope)?;
        arrange(&mut copy);
        arranged.push(&copy)?;
    }
    Ok(arranged.finish()?)
}

/// Finds the layout of a Bayesian network's tables. pgmpy's has the first variable of a scope fastest,
/// and shows in the sums. pyAgrum's has the child fastest and then the first parent, and does not.
fn layout_of_bayes(sums: &RowSums, agrum: Agrum, longest: usize, notes: &Notes) -> Option<Arrange> {
    let note_row = |row: Row| {
        Note::of_row_sum(row.child, row.sum).into_iter().for_each(|note| notes.add(note));
    };
    if is_other_layout(sums.fastest.sum, sums.slowest.sum) {
        notes.assumed(
            "the rows add up to 1 only with each scope's first variable fastest, as pgmpy writes \
             them, so they are read that way",
        );
        note_row(sums.slowest);
        return Some(<[Vertex]>::reverse);
    }
    note_row(sums.fastest);
    match agrum {
        _ if longest <= 2 => None,
        Agrum::Yes => {
            notes.assumed(
                "the comments after the scopes are pyAgrum's, so the tables are read as it writes \
                 them, with the first parent fastest",
            );
            Some(|scope| {
                scope.split_last_mut().into_iter().for_each(|(_, parents)| parents.reverse());
            })
        }
        Agrum::Perhaps => {
            notes.assumed(
                "tables read with the last parent fastest, which is wrong if pyAgrum wrote the file",
            );
            None
        }
        Agrum::No => None,
    }
}

/// Without `keep`, the tables are only checked.
pub(super) fn read(
    ctx: &Context,
    lines: &mut Lines,
    format: Format,
    keep: Option<Keep<'_>>,
) -> Result<Structure> {
    lines.split_long_lines();
    let notes = &lines.notes().clone();
    let mut tokens = Tokens::new(lines);
    tokens.has_c_comments = true;
    tokens.need("MARKOV or BAYES")?;
    let Some(kind) = UAI_KINDS.into_iter().find(|kind| tokens.is(kind)) else {
        return Err(tokens.unexpected("MARKOV or BAYES"));
    };
    let count = tokens.count("the number of variables")?;
    let is_agrums_markov = tokens.rest().starts_with(b"# nbr Nodes");
    let mut sizes = StreamWriter::new(ctx)?;
    for _ in 0..count {
        sizes.push(tokens.size()?)?;
    }
    let sizes = sizes.finish()?;
    let Scopes { lists: scopes, variables, agrum, longest, are_descending } =
        Scopes::read(ctx, &mut tokens, count)?;

    let mut sizes_in_scopes = compose(ctx, variables, &sizes, 0)?.into_reader()?;
    let sums = (keep.is_some() && kind.ends_with("bayes")).then(|| RowSums::new(ctx));
    let mut reader = TableReader { ctx, tokens, format, keep, sums };
    let mut lists = scopes.reader()?;
    let mut own_sizes = Array::new(ctx);
    for factor in 0.. {
        let Some(scope) = lists.pull()? else { break };
        own_sizes.resize(scope.len(), 0)?;
        sizes_in_scopes.pull_exact(&mut own_sizes)?;
        let child = scope.last().copied().zip(own_sizes.last().copied());
        match kind.starts_with("sparse") {
            true => reader.sparse_table(child, &own_sizes)?,
            false => reader.dense_table(factor, child, &own_sizes)?,
        }
    }
    drop((lists, sizes_in_scopes));
    let TableReader { mut tokens, keep, sums, .. } = reader;
    if tokens.advance()? {
        return Err(tokens.unexpected("the end of the file after the last table"));
    }
    if keep.is_none() {
        return Ok(Structure { sizes, scopes });
    }

    if format == Format::UaiLg {
        notes.assumed("entries read as natural logarithms");
    }
    let arrange: Option<Arrange> = match &sums {
        Some(sums) => layout_of_bayes(sums, agrum, longest, notes),
        None if is_agrums_markov && !are_descending => {
            notes.assumed(
                "the comments are pyAgrum's, so the tables are read as it writes them, with the \
                 variable of the lowest number fastest",
            );
            Some(|scope| scope.sort_by(|a, b| b.cmp(a)))
        }
        None => None,
    };
    let scopes = match arrange {
        Some(arrange) => rearranged(ctx, scopes, arrange)?,
        None => scopes,
    };
    Ok(Structure { sizes, scopes })
}
