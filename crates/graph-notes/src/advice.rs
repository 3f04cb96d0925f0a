//! The settings that settle a refusal or a note.

use std::fmt;

/// How a front writes a setting: as a flag, say, or as a keyword argument.
pub type Spelling = fn(&Setting) -> String;

/// An option that all fronts have, with the value that is advised, if one is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The file's format, by name.
    Format(Option<&'static str>),
    /// A table's columns with the ends and the weight, such as `2,3`.
    Columns(Option<String>),
    /// Whether a table's first row is a header.
    Header(bool),
    /// Clauses, hyperedges or columns are vertices of their own.
    Incidence,
    /// A file may have fewer items than it declares.
    Lenient,
    /// Loops and parallel edges count.
    Multigraph,
    /// Both strands of an assembly graph are vertices.
    Oriented,
    /// A formula's `c ind` lines are a projection.
    ProjectInd,
}

impl Setting {
    /// The option's name, which is the same in each front.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Format(_) => "format",
            Self::Columns(_) => "columns",
            Self::Header(_) => "header",
            Self::Incidence => "incidence",
            Self::Lenient => "lenient",
            Self::Multigraph => "multigraph",
            Self::Oriented => "oriented",
            Self::ProjectInd => "project_ind",
        }
    }

    /// The value, if the option takes text and one is advised.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Format(name) => *name,
            Self::Columns(columns) => columns.as_deref(),
            _ => None,
        }
    }

    /// The value, if the option is on or off.
    pub fn switch(&self) -> Option<bool> {
        match self {
            Self::Format(_) | Self::Columns(_) => None,
            Self::Header(has_header) => Some(*has_header),
            Self::Incidence
            | Self::Lenient
            | Self::Multigraph
            | Self::Oriented
            | Self::ProjectInd => Some(true),
        }
    }
}

/// As a caller in Rust sets it.
impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name();
        match (self.text(), self.switch()) {
            (Some(text), _) => write!(formatter, "the option `{name} = {text}`"),
            (_, Some(is_on)) => write!(formatter, "the option `{name} = {is_on}`"),
            _ => write!(formatter, "the option `{name}`"),
        }
    }
}

/// A setting with which a refused input is read, and the case in which that is right.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advice {
    /// Such as `if the first column numbers the rows`.
    pub case: String,
    /// What to set in that case.
    pub setting: Setting,
}

impl Advice {
    /// The `case` starts with "if", "for" or "to".
    pub fn new(case: impl Into<String>, setting: Setting) -> Self {
        Self { case: case.into(), setting }
    }

    /// In a front's words.
    pub fn worded(&self, spell: Spelling) -> String {
        format!("{}, give {}", self.case, spell(&self.setting))
    }
}
