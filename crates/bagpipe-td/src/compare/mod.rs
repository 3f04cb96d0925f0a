//! Heuristics side by side on many graphs: a table of widths and times, and a performance profile.
//!
//! ```
//! use bagpipe::{Graph, Search, compare::Comparison, heuristic::{MIN_DEGREE, Portfolio}};
//!
//! let mut comparison = Comparison::new()
//!     .with("default", Search::new())
//!     .with("min-degree", Search::new().heuristics(Portfolio::only(MIN_DEGREE)));
//! comparison.run("triangle", &Graph::from_edges([(0, 1), (1, 2), (2, 0)])?);
//! assert_eq!(comparison.profile(1.0), [1.0, 1.0]);
//! println!("{comparison}");
//! # Ok::<(), bagpipe::Error>(())
//! ```

mod svg;

use std::{
    fmt, fs,
    path::Path,
    time::{Duration, Instant},
};

use crate::{Error, Graph, Result, Search};

/// Searches, and how each has done on each graph. It displays as Markdown tables.
#[derive(Debug, Default)]
#[must_use]
pub struct Comparison {
    entrants: Vec<Entrant>,
    rows: Vec<Row>,
    /// The files that could not be read, and why.
    unread: Vec<Error>,
}

#[derive(Debug)]
struct Entrant {
    name: String,
    search: Search,
}

#[derive(Debug)]
struct Row {
    graph: String,
    /// One for each entrant.
    outcomes: Vec<Result<Outcome>>,
}

#[derive(Clone, Copy, Debug)]
struct Outcome {
    width: u32,
    time: Duration,
}

impl Row {
    /// An entrant's width over the best one, counting a width of 0 as 1; infinite if it failed.
    fn ratio(&self, entrant: usize) -> f64 {
        let widths = self.outcomes.iter().flatten().map(|outcome| outcome.width);
        let best = widths.min().unwrap_or(0).max(1);
        match self.outcomes.get(entrant) {
            Some(Ok(outcome)) => f64::from(outcome.width.max(1)) / f64::from(best),
            _ => f64::INFINITY,
        }
    }
}

impl Comparison {
    /// With no searches yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a search, for the graphs that are run from now on.
    pub fn with(mut self, name: impl Into<String>, search: Search) -> Self {
        self.entrants.push(Entrant { name: name.into(), search });
        self
    }

    /// Runs each search in turn, and checks its decomposition. A failure is an entry of the table.
    pub fn run<N>(&mut self, name: &str, graph: &Graph<N>) {
        let graph = graph.numbered();
        let attempt = |entrant: &Entrant| {
            let start = Instant::now();
            let found = graph.decompose_with(&entrant.search)?;
            let outcome = Outcome { width: found.width(), time: start.elapsed() };
            graph.clone().with_decomposition(found.into_decomposition()).map(|_| outcome)
        };
        let outcomes = self.entrants.iter().map(attempt).collect();
        self.rows.push(Row { graph: name.into(), outcomes });
    }

    /// Runs on each file of a folder. Those that are no graphs are listed below the tables.
    pub fn run_folder(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        let unlisted =
            |cause| Error::invalid(format!("{}: cannot list: {cause}", folder.display()));
        let entries = fs::read_dir(folder).map_err(unlisted)?;
        let paths = entries.map(|entry| Ok(entry.map_err(unlisted)?.path()));
        let mut paths = paths.collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.is_file());
        paths.sort();
        for path in paths {
            match Graph::open(&path) {
                Ok(graph) => {
                    self.run(&path.file_name().unwrap_or_default().to_string_lossy(), &graph)
                }
                Err(error) => self.unread.push(error),
            }
        }
        Ok(())
    }

    /// For each search, the share of the graphs on which its width is within `factor` of the best.
    /// As a function of the factor, that is Dolan and Moré's performance profile.
    pub fn profile(&self, factor: f64) -> Vec<f64> {
        let share = |entrant: usize| {
            let within = self.rows.iter().filter(|row| row.ratio(entrant) <= factor).count();
            within as f64 / self.rows.len().max(1) as f64
        };
        (0..self.entrants.len()).map(share).collect()
    }

    fn header(&self, formatter: &mut fmt::Formatter<'_>, corner: &str) -> fmt::Result {
        line(formatter, corner, self.entrants.iter().map(|entrant| entrant.name.clone()))?;
        writeln!(formatter, "|{}", "---|".repeat(self.entrants.len() + 1))
    }
}

/// Text that stays text in Markdown.
fn escaped(text: &str) -> String {
    let each = text.chars().flat_map(|letter| {
        let backslash = "\\`*_[]<>|&".contains(letter).then_some('\\');
        backslash.into_iter().chain([if letter.is_control() { ' ' } else { letter }])
    });
    each.collect()
}

fn line(
    formatter: &mut fmt::Formatter<'_>,
    first: &str,
    cells: impl Iterator<Item = String>,
) -> fmt::Result {
    write!(formatter, "| {} |", escaped(first))?;
    for cell in cells {
        write!(formatter, " {} |", escaped(&cell))?;
    }
    writeln!(formatter)
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FACTORS: [f64; 6] = [1.0, 1.05, 1.1, 1.25, 1.5, 2.0];
        self.header(formatter, "Graph")?;
        for row in &self.rows {
            let cells = row.outcomes.iter().map(|outcome| match outcome {
                Ok(Outcome { width, time }) => format!("{width} in {:.3} s", time.as_secs_f64()),
                Err(error) => error.to_string(),
            });
            line(formatter, &row.graph, cells)?;
        }
        writeln!(formatter)?;
        self.header(formatter, "Width over the best")?;
        for factor in FACTORS {
            let shares =
                self.profile(factor).into_iter().map(|share| format!("{:.0}%", 100.0 * share));
            line(formatter, &format!("At most {factor}"), shares)?;
        }
        let worst = |entrant| self.rows.iter().map(|row| row.ratio(entrant)).fold(1.0, f64::max);
        line(
            formatter,
            "Worst",
            (0..self.entrants.len()).map(|entrant| format!("{:.2}", worst(entrant))),
        )?;
        self.unread.iter().try_for_each(|error| {
            write!(formatter, "\nNot read: {}\n", escaped(&error.to_string()))
        })
    }
}
