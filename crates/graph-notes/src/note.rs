//! The notes, and their words.

use std::fmt;

use crate::{Setting, Spelling};

/// What a graph may have beside its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The edges are arcs.
    Directions,
    /// A weight for each edge.
    EdgeWeights,
    /// A weight for each vertex.
    VertexWeights,
    /// The number of values that each vertex can take.
    Sizes,
    /// The terminals of a Steiner problem.
    Terminals,
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Directions => "directions",
            Self::EdgeWeights => "edge weights",
            Self::VertexWeights => "vertex weights",
            Self::Sizes => "sizes",
            Self::Terminals => "terminals",
        })
    }
}

/// One thing that was dropped, rounded or assumed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The graph has this, and the answer does not depend on it.
    Unused(Part),
    /// Something that only one kind of input has was not read, or not written. The text says what.
    Skipped(String),
    /// The same for columns or attributes that [`Setting::Columns`] can pick.
    NotPicked(String),
    /// The input could be read in more than one way. The text says which was taken.
    Assumed(String),
    /// A setting means nothing for the file's format.
    Inapplicable {
        /// The setting.
        setting: Setting,
        /// The format's name.
        format: &'static str,
    },
    /// A file has another number of items than it declares.
    Miscounted {
        /// What they are, in the plural.
        items: &'static str,
        /// By the header.
        declared: u64,
        /// In the file.
        found: u64,
    },
    /// Weights lost decimals, so that their sums stay exact.
    Rounded {
        /// The decimals that are left.
        decimals: u32,
    },
    /// Edges of infinite weight were taken as no edges.
    InfiniteEdges {
        /// How many.
        count: u64,
    },
    /// Loops were dropped, and each repeated edge counted once.
    Simplified {
        /// The loops and repeats together.
        count: u64,
        /// Whether [`Setting::Multigraph`] could change the answer.
        could_count: bool,
    },
    /// Two vertices stay apart, though their names differ only in case.
    NamesDifferInCase([String; 2]),
    /// Two vertices stay apart, though their names differ only in Unicode form.
    NamesDifferInForm([String; 2]),
    /// The memory budget cannot pay for all threads that were asked for.
    FewerThreads {
        /// By the user.
        asked: usize,
        /// The most that compute at once.
        used: usize,
    },
    /// A row of a table of conditional probabilities does not add up to 1, and is used as it is.
    Unnormalised {
        /// The table's own variable: its number, or its name in quotes.
        variable: String,
        /// The row's sum, to a few digits.
        sum: String,
    },
    /// Indices of a tensor network have been given no size.
    DefaultSizes {
        /// How many.
        count: u64,
        /// The size that they get.
        size: u64,
    },
    /// Variables that are in no clause count like the others.
    UnusedVariables {
        /// How many.
        count: u64,
    },
    /// A formula's `c ind` lines were taken as a hint, and not as a projection.
    NotProjected,
    /// There are more notes than were kept.
    More,
}

impl Note {
    /// The note for a row of conditional probabilities with this sum, unless rounding explains it.
    pub fn of_row_sum(variable: impl fmt::Display, sum: f64) -> Option<Self> {
        /// Three thirds of four decimals miss 1 by half of this.
        const ROUNDING: f64 = 2e-4;
        ((sum - 1.0).abs() > ROUNDING).then(|| {
            let is_plain = sum == 0.0 || (1e-4..1e6).contains(&sum);
            let sum = if is_plain { (sum as f32).to_string() } else { format!("{sum:.3e}") };
            Self::Unnormalised { variable: variable.to_string(), sum }
        })
    }

    /// The variant's name in snake case, for programs outside Rust.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Unused(_) => "unused",
            Self::Skipped(_) => "skipped",
            Self::NotPicked(_) => "not_picked",
            Self::Assumed(_) => "assumed",
            Self::Inapplicable { .. } => "inapplicable",
            Self::Miscounted { .. } => "miscounted",
            Self::Rounded { .. } => "rounded",
            Self::InfiniteEdges { .. } => "infinite_edges",
            Self::Simplified { .. } => "simplified",
            Self::NamesDifferInCase(_) => "names_differ_in_case",
            Self::NamesDifferInForm(_) => "names_differ_in_form",
            Self::FewerThreads { .. } => "fewer_threads",
            Self::Unnormalised { .. } => "unnormalised",
            Self::DefaultSizes { .. } => "default_sizes",
            Self::UnusedVariables { .. } => "unused_variables",
            Self::NotProjected => "not_projected",
            Self::More => "more",
        }
    }

    /// In a front's words.
    pub fn worded(&self, spell: Spelling) -> String {
        match self {
            Self::Unused(part) => format!("{part} ignored"),
            Self::Skipped(text) | Self::Assumed(text) => text.clone(),
            Self::NotPicked(text) => format!("{text} (see {})", spell(&Setting::Columns(None))),
            Self::Inapplicable { setting, format } => {
                format!("{} does not apply to {format}", spell(setting))
            }
            Self::Miscounted { items, declared, found } => {
                format!("the header declares {declared} {items}, and the file has {found}")
            }
            Self::Rounded { decimals } => format!("weights rounded to {decimals} decimals"),
            Self::InfiniteEdges { count: 1 } => "1 edge of infinite weight left out".into(),
            Self::InfiniteEdges { count } => format!("{count} edges of infinite weight left out"),
            Self::Simplified { count, could_count } => {
                let dropped = match count {
                    1 => "1 loop or repeated edge dropped".into(),
                    _ => format!("{count} loops and repeated edges dropped"),
                };
                match could_count {
                    true => format!("{dropped} (see {})", spell(&Setting::Multigraph)),
                    false => dropped,
                }
            }
            Self::NamesDifferInCase([first, second]) => {
                format!("{first:?} and {second:?} differ only in case, and are two vertices")
            }
            // The two would look the same without their escapes.
            Self::NamesDifferInForm([first, second]) => format!(
                "\"{}\" and \"{}\" differ only in Unicode form, and are two vertices",
                first.escape_default(),
                second.escape_default()
            ),
            Self::FewerThreads { asked, used } => {
                format!("{used} threads used, since the memory budget does not allow {asked}")
            }
            Self::Unnormalised { variable, sum } => format!(
                "not all rows add up to 1, and they are used as they are: one of variable \
                 {variable} gives {sum}"
            ),
            Self::DefaultSizes { count: 1, size } => {
                format!("1 index without a size taken as {size}")
            }
            Self::DefaultSizes { count, size } => {
                format!("{count} indices without a size taken as {size}")
            }
            Self::UnusedVariables { count: 1 } => "1 variable is in no clause, and counts".into(),
            Self::UnusedVariables { count } => {
                format!("{count} variables are in no clause, and count")
            }
            Self::NotProjected => format!(
                "the `c ind` lines not taken as a projection (see {})",
                spell(&Setting::ProjectInd)
            ),
            Self::More => "and more".into(),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.worded(Setting::to_string))
    }
}
