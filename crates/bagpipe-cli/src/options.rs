use std::{num::NonZeroUsize, path::PathBuf};

use clap::Args;
use graph_formats::{Columns, Format, ReadOptions, Setting};

use crate::size;

const LEAST_MEMORY: usize = 16 << 20;

/// Reads a budget such as `64M`.
pub fn parse_memory(text: &str) -> Result<usize, String> {
    let bytes = size::parse(text)?;
    if bytes < LEAST_MEMORY { Err("the budget must be at least 16M".into()) } else { Ok(bytes) }
}

pub(crate) fn parse_format(name: &str) -> Result<Format, String> {
    let known: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
    name.parse().map_err(|_| format!("the formats are: {}", known.join(", ")))
}

/// How the command spells a setting that a note or an error advises.
pub(crate) fn flag(setting: &Setting) -> String {
    let name = setting.name().replace('_', "-");
    match (setting.text(), setting.switch()) {
        (Some(text), _) => format!("--{name} {text}"),
        (_, Some(false)) => format!("--no-{name}"),
        _ => format!("--{name}"),
    }
}

/// The options of every command.
#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct CommonOptions {
    /// Write the result to FILE, whole or not at all; .gz, .xz, .bz2 and .zst are compressed
    #[arg(short, long, global = true, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,

    /// The memory budget, as 64M or 2GiB [default: half of what the process may use]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_memory)]
    pub(crate) memory: Option<usize>,

    /// A directory for scratch space; repeat it to stripe over several disks
    #[arg(long, global = true, value_name = "DIR")]
    pub(crate) tmp: Vec<PathBuf>,

    /// Bypass the page cache, so that all scratch I/O reaches the disks
    #[arg(long, global = true)]
    pub(crate) uncached: bool,

    /// The size of a disk block [default: by the budget, at most 256K]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size::parse)]
    pub(crate) block_size: Option<usize>,

    /// How many threads compute [default: all cores that the process may use]
    #[arg(long, global = true, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,

    /// The seed of all random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,

    /// Print no summary, no progress and no warning
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,

    /// The graph's format [default: by its content and name]
    #[arg(long, global = true, value_name = "NAME", value_parser = parse_format)]
    pub(crate) format: Option<Format>,

    /// Take each edge as an arc
    #[arg(long, global = true, conflicts_with = "undirected")]
    pub(crate) directed: bool,

    /// Ignore the direction of arcs
    #[arg(long, global = true)]
    pub(crate) undirected: bool,

    /// An edge list's first row is a header
    #[arg(long, global = true, conflicts_with = "no_header")]
    header: bool,

    /// An edge list's first row is an edge
    #[arg(long, global = true)]
    no_header: bool,

    /// A table's columns with the ends and perhaps the weight, by name or number, as from,to,km
    #[arg(long, global = true, value_name = "U,V[,W]")]
    columns: Option<Columns>,

    /// Read clauses or hyperedges as vertices that are joined to their members
    #[arg(long, global = true)]
    pub(crate) incidence: bool,

    /// Read GFA with the strands 12+ and 12- as vertices, and with arcs that weigh bases
    #[arg(long, global = true)]
    oriented: bool,

    /// Read a file that has fewer items than it declares
    #[arg(long, global = true)]
    lenient: bool,

    /// Write the run's figures to FILE as one JSON object
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,

    /// Where a decomposition is needed, check and use this one
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) td: Option<PathBuf>,
}

impl CommonOptions {
    pub(crate) fn for_reading(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.directed = (self.directed || self.undirected).then_some(self.directed);
        options.header = (self.header || self.no_header).then_some(self.header);
        options.columns = self.columns.clone();
        options.incidence = self.incidence;
        options.oriented = self.oriented;
        options.lenient = self.lenient;
        options.defer_bad_weights = true;
        options
    }
}
