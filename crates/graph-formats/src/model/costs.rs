//! Cost models: WCSP, both kinds of WCNF, and QUBO. Each becomes tables with a few listed tuples and a cost for all others.

use em_graph::Vertex;
use em_io::{Array, Context};

use super::tokens::Tokens;
use crate::{Error, Input, Note, ReadOptions, Result, graphs::declared::Count, text::Lines};

/// Whole numbers up to this are exact as floats.
const MOST_EXACT: i128 = 1 << f64::MANTISSA_DIGITS;

/// The formats of a [`CostFile`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CostFormat {
    /// toulbar2's, with tables in extension. Variables count from 0.
    Wcsp,
    /// Weighted MaxSAT, with a `p` line or with `h` before hard clauses. Variables count from 1.
    Wcnf,
    /// qbsolv's, or dimod's list of coordinates. Variables count from 0.
    Qubo,
    /// The same for variables whose values 0 and 1 stand for −1 and 1.
    Ising,
}

impl CostFormat {
    /// In lower case.
    pub fn name(self) -> &'static str {
        ["wcsp", "wcnf", "qubo", "ising"][self as usize]
    }
}

/// Where a table's parts end in the file's arrays.
#[derive(Clone, Copy, Debug, Default)]
struct Ends {
    scope: usize,
    values: usize,
    costs: usize,
    other: f64,
}

/// A table of a [`CostFile`]. An infinite cost forbids.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CostTable<'a> {
    /// Its variables, counted from 0.
    pub scope: &'a [Vertex],
    values: &'a [u32],
    costs: &'a [f64],
    /// The cost of any tuple that is not listed.
    pub other: f64,
}

impl<'a> CostTable<'a> {
    /// The tuples of values that are listed, with their costs.
    pub fn listed(self) -> impl Iterator<Item = (&'a [u32], f64)> {
        let len = self.scope.len();
        self.costs
            .iter()
            .enumerate()
            .map(move |(number, &cost)| (&self.values[number * len..][..len], cost))
    }
}

/// What a WCSP, WCNF or QUBO file holds. All costs are whole numbers of units.
#[derive(Debug)]
#[non_exhaustive]
pub struct CostFile {
    /// The format that was read.
    pub format: CostFormat,
    /// The number of each variable's values.
    pub sizes: Array<u32>,
    /// A unit is 10 to the power of minus this.
    pub decimals: u32,
    /// An assignment that costs this much in all is forbidden too.
    pub top: f64,
    /// What was skipped, rounded or assumed in reading the file.
    pub notes: Vec<Note>,
    scopes: Array<Vertex>,
    values: Array<u32>,
    costs: Array<f64>,
    ends: Array<Ends>,
}

impl CostFile {
    /// The tables, whose costs add up.
    pub fn tables(&self) -> impl Iterator<Item = CostTable<'_>> {
        (0..self.ends.len()).map(|number| self.table(number))
    }

    fn table(&self, number: usize) -> CostTable<'_> {
        let (start, end) = (
            number.checked_sub(1).map_or_else(Ends::default, |last| self.ends[last]),
            self.ends[number],
        );
        CostTable {
            scope: &self.scopes[start.scope..end.scope],
            values: &self.values[start.values..end.values],
            costs: &self.costs[start.costs..end.costs],
            other: end.other,
        }
    }

    fn end_table(&mut self, other: f64) -> Result<()> {
        Ok(self.ends.push(Ends {
            scope: self.scopes.len(),
            values: self.values.len(),
            costs: self.costs.len(),
            other,
        })?)
    }

    /// Adds a table with one tuple. Repeats of a variable count once, and a tuple that contradicts itself is none.
    fn add_tuple(&mut self, pairs: &mut Vec<(Vertex, u32)>, cost: f64) -> Result<()> {
        pairs.sort_unstable();
        pairs.dedup();
        if let Some(&(last, _)) = pairs.last() {
            self.sizes.resize(self.sizes.len().max(last as usize + 1), 2)?;
        }
        if pairs.is_sorted_by(|a, b| a.0 < b.0) {
            self.scopes.extend(pairs.iter().map(|pair| pair.0))?;
            self.values.extend(pairs.iter().map(|pair| pair.1))?;
            self.costs.push(cost)?;
            self.end_table(0.0)?;
        }
        Ok(())
    }
}

fn whole(tokens: &mut Tokens<'_>, what: &str) -> Result<i128> {
    tokens.parse(what, |text| text.parse().ok())
}

/// A cost from `top` on forbids.
fn cost(tokens: &Tokens<'_>, units: i128, top: i128) -> Result<f64> {
    match units {
        _ if units >= top => Ok(f64::INFINITY),
        _ if units.unsigned_abs() < MOST_EXACT as u128 => Ok(units as f64),
        _ => {
            Err(tokens
                .error(format!("the cost {units} is beyond 2^53, up to which costs are exact")))
        }
    }
}

fn read_wcsp_table(
    tokens: &mut Tokens<'_>,
    file: &mut CostFile,
    top: i128,
    shared: &mut Vec<usize>,
) -> Result<()> {
    let arity = whole(tokens, "a table's number of variables")?;
    let start = file.scopes.len();
    for _ in 0..arity.unsigned_abs() {
        let variable = tokens.parse("a variable", |text| {
            text.parse().ok().filter(|&own: &u32| (own as usize) < file.sizes.len())
        })?;
        if file.scopes[start..].contains(&variable) {
            return Err(tokens.error(format!("a table has the variable {variable} twice")));
        }
        file.scopes.push(variable)?;
    }
    let sizes =
        Vec::from_iter(file.scopes[start..].iter().map(|&variable| file.sizes[variable as usize]));
    let other = whole(tokens, "a table's default cost")?;
    let count = match whole(tokens, "a table's number of tuples") {
        Err(_) if other == -1 => {
            let name = String::from_utf8_lossy(&tokens.text);
            return Err(tokens.error(format!(
                "only tables with listed tuples are read, and not the function {name:?}"
            )));
        }
        count => count?,
    };
    let mut other = cost(tokens, other, top)?;
    if count < 0 {
        let source = usize::try_from(-1 - count)
            .ok()
            .and_then(|number| shared.get(number))
            .map(|&number| file.table(number));
        let is_alike = |source: &CostTable<'_>| {
            source.scope.iter().map(|&own| file.sizes[own as usize]).eq(sizes.iter().copied())
        };
        let source = source.filter(is_alike).ok_or_else(|| {
            tokens.error(format!("there is no shared table {} of this shape", -count))
        })?;
        let (values, costs) = (source.values.to_vec(), source.costs.to_vec());
        other = source.other;
        file.values.extend_from_slice(&values)?;
        file.costs.extend_from_slice(&costs)?;
    }
    for _ in 0..count {
        for &size in &sizes {
            file.values.push(tokens.parse("a value of its variable", |text| {
                text.parse().ok().filter(|&value| value < size)
            })?)?;
        }
        let units = whole(tokens, "a tuple's cost")?;
        file.costs.push(cost(tokens, units, top)?)?;
    }
    shared.extend((arity < 0).then_some(file.ends.len()));
    file.end_table(other)
}

fn read_wcsp(tokens: &mut Tokens<'_>, file: &mut CostFile) -> Result<()> {
    tokens.skip_word("the problem's name")?;
    let variables = tokens.count("the number of variables")?;
    tokens.count("the largest number of values")?;
    let declared = tokens.count("the number of tables")?;
    let top = whole(tokens, "the cost that forbids")?;
    file.top = if top < MOST_EXACT { top as f64 } else { f64::INFINITY };
    for _ in 0..variables {
        file.sizes.push(tokens.size()?)?;
    }
    let mut shared = Vec::new();
    while tokens.skip_gap(|_| false)? {
        read_wcsp_table(tokens, file, top, &mut shared)?;
    }
    Count { items: "tables", declared: declared.into(), found: file.ends.len() as u64 }
        .check(tokens.lines)
}

fn read_wcnf(tokens: &mut Tokens<'_>, file: &mut CostFile) -> Result<()> {
    let (mut declared, mut top, mut has_weights) = (None, i128::MAX, true);
    if tokens.take("p")? {
        has_weights = !tokens.take("cnf")?;
        has_weights.then(|| tokens.expect("wcnf")).transpose()?;
        file.sizes.resize(tokens.count("the number of variables")? as usize, 2)?;
        declared = Some(tokens.count("the number of clauses")?);
        if has_weights && !tokens.rest().is_empty() {
            top = whole(tokens, "the weight of a hard clause")?;
        }
    }
    let most = declared.map_or(u32::MAX - 1, |_| file.sizes.len() as u32);
    let (mut falsified, mut found) = (Vec::new(), 0);
    // SATLIB's files end with a line `%`.
    while tokens.skip_gap(|_| false)? && !tokens.take("%")? {
        let weight = match () {
            () if tokens.take("h")? => i128::MAX,
            () if has_weights => tokens
                .parse("a clause's weight, of at least 0, or h", |text| text.parse::<u64>().ok())?
                .into(),
            () => 1,
        };
        let cost = cost(tokens, weight, top)?;
        let is_known = |literal: &i64| literal.unsigned_abs() <= most.into();
        falsified.clear();
        while let literal @ (..=-1 | 1..) = tokens
            .parse("a literal of one of the variables, or 0", |text| {
                text.parse().ok().filter(is_known)
            })?
        {
            falsified.push((literal.unsigned_abs() as Vertex - 1, u32::from(literal < 0)));
        }
        file.add_tuple(&mut falsified, cost)?;
        found += 1;
    }
    if declared.is_none() && found == 0 {
        return Err(tokens.error("the file has no clauses"));
    }
    if !has_weights {
        tokens
            .lines
            .notes()
            .assumed("the formula has no weights, so each clause is soft and weighs 1");
    }
    declared.map_or(Ok(()), |declared| {
        Count { items: "clauses", declared: declared.into(), found }.check(tokens.lines)
    })
}

fn read_qubo(tokens: &mut Tokens<'_>, file: &mut CostFile) -> Result<()> {
    let mut declared = None;
    if tokens.take("p")? {
        tokens.expect("qubo")?;
        tokens.need("the topology")?;
        file.sizes.resize(tokens.count("the number of variables")? as usize, 2)?;
        declared = Some(
            u64::from(tokens.count("the number of diagonal entries")?)
                + u64::from(tokens.count("the number of couplers")?),
        );
    }
    let most = declared.map_or(u32::MAX - 1, |_| file.sizes.len() as u32);
    let mut found = 0;
    while tokens.skip_gap(|_| false)? {
        let mut variable = || {
            tokens.parse("one of the variables, counted from 0", |text| {
                text.parse().ok().filter(|&own| own < most)
            })
        };
        let (first, second) = (variable()?, variable()?);
        let weight: f64 = tokens.parse("a coefficient", |text| {
            text.parse().ok().filter(|weight: &f64| weight.is_finite())
        })?;
        found += 1;
        if file.format == CostFormat::Qubo {
            file.add_tuple(&mut vec![(first, 1), (second, 1)], weight)?;
            continue;
        }
        file.sizes.resize(file.sizes.len().max(first.max(second) as usize + 1), 2)?;
        let len = 1 + usize::from(first != second);
        file.scopes.extend_from_slice(&[first, second][..len])?;
        file.values.extend_from_slice(if len == 1 { &[0] } else { &[0, 1, 1, 0] })?;
        file.costs.extend_from_slice(&[-weight; 2][..len])?;
        file.end_table(weight)?;
    }
    to_units(file, tokens.lines);
    declared
        .map_or(Ok(()), |declared| Count { items: "entries", declared, found }.check(tokens.lines))
}

/// Scales the costs by the fewest decimals that make them whole, or else by the most that keep their sum exact.
fn to_units(file: &mut CostFile, lines: &Lines) {
    const MOST_DECIMALS: u32 = 18;
    let total: f64 = file.costs.iter().map(|cost| cost.abs()).sum();
    let scale = |decimals: u32| 10_f64.powi(decimals as i32);
    let is_exact = |decimals: u32| {
        file.costs.iter().all(|cost| (cost * scale(decimals)).round() / scale(decimals) == *cost)
    };
    let most = (0..=MOST_DECIMALS)
        .take_while(|&decimals| total * scale(decimals) < MOST_EXACT as f64 / 2.0)
        .last()
        .unwrap_or(0);
    let decimals = (0..=most).find(|&decimals| is_exact(decimals)).unwrap_or_else(|| {
        lines.notes().add(Note::Rounded { decimals: most });
        most
    });
    let others = file.ends.iter_mut().map(|table| &mut table.other);
    file.costs.iter_mut().chain(others).for_each(|cost| *cost = (*cost * scale(decimals)).round());
    file.decimals = decimals;
}

/// By the first line that is no comment, and where that does not tell, by the file's name.
fn identify(lines: &mut Lines) -> Result<CostFormat> {
    let name = lines.file().to_ascii_lowercase();
    let text = String::from_utf8_lossy(lines.sample()?)
        .to_ascii_lowercase()
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let is_comment = |words: &Vec<&str>| {
        words.first().is_none_or(|&first| {
            first == "c" || first.starts_with(['#']) || first.starts_with("c-")
        })
    };
    let first = text
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()))
        .find(|words| !is_comment(words));
    let is_whole = |word: &&str| word.parse::<i128>().is_ok();
    let has_suffix = |suffix: &str| name.split('.').skip(1).any(|part| part == suffix);
    let vartype =
        text.lines().take_while(|line| line.starts_with('#')).find(|line| line.contains("vartype"));
    Ok(match (&first.unwrap_or_default()[..], vartype) {
        (_, Some(line)) if line.contains("spin") => CostFormat::Ising,
        (_, Some(_)) | (["p", "qubo", ..], _) => CostFormat::Qubo,
        (["p", "wcnf" | "cnf", ..], _) => CostFormat::Wcnf,
        ([_, _, _], _) if has_suffix("qubo") || has_suffix("coo") => CostFormat::Qubo,
        _ if has_suffix("wcsp") => CostFormat::Wcsp,
        _ if has_suffix("wcnf") => CostFormat::Wcnf,
        ([first, rest @ .., "0"], _)
            if (*first == "h" || is_whole(first)) && rest.iter().all(is_whole) =>
        {
            CostFormat::Wcnf
        }
        ([_, counts @ ..], _) if counts.len() == 4 && counts.iter().all(is_whole) => {
            CostFormat::Wcsp
        }
        _ => {
            let cause = "this is no WCSP, WCNF or QUBO file; a plain list of lines I J COEFFICIENT needs a first line `# vartype=BINARY` or `# vartype=SPIN`";
            return Err::<_, Error>(lines.error_at(1, cause));
        }
    })
}

/// Reads a WCSP, WCNF or QUBO file into memory.
pub fn read_costs(ctx: &Context, input: Input, options: &ReadOptions) -> Result<CostFile> {
    let _phase = ctx.phase("read");
    let lines = &mut Lines::new(ctx, input)?;
    lines.is_lenient = options.lenient;
    let format = identify(lines)?;
    lines.split_long_lines();
    let mut file = CostFile {
        format,
        sizes: Array::new(ctx),
        decimals: 0,
        top: f64::INFINITY,
        notes: Vec::new(),
        scopes: Array::new(ctx),
        values: Array::new(ctx),
        costs: Array::new(ctx),
        ends: Array::new(ctx),
    };
    let tokens = &mut Tokens::new(lines);
    tokens.has_c_comments = format != CostFormat::Wcsp;
    match format {
        CostFormat::Wcsp => read_wcsp(tokens, &mut file)?,
        CostFormat::Wcnf => read_wcnf(tokens, &mut file)?,
        CostFormat::Qubo | CostFormat::Ising => read_qubo(tokens, &mut file)?,
    }
    file.notes = lines.notes().typed();
    Ok(file)
}
