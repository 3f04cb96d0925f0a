use std::{fmt, path::Path, str::FromStr};

use crate::{Compression, Setting};

macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident = $name:literal $(| $alias:literal)*,)*) => {
        /// A graph file format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$doc])* $variant,)*
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that [`FromStr`] accepts, beside the format's usual file extensions.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl FromStr for Format {
            type Err = em_io::Error;

            fn from_str(name: &str) -> Result<Self, em_io::Error> {
                match name.to_ascii_lowercase().as_str() {
                    $($name $(| $alias)* => Ok(Self::$variant),)*
                    _ => Err(em_io::Error::InvalidInput(format!("no format is called {name:?}"))),
                }
            }
        }
    };
}

formats! {
    /// PACE: `p tw VERTICES EDGES`, or another year's problem, and then two vertex numbers a line.
    Pace = "pace" | "gr",
    /// DIMACS: `p sp` and then `a TAIL HEAD WEIGHT`, or `p edge` or `p col` and then `e U V`.
    Dimacs = "dimacs" | "sp" | "col" | "clq" | "dgf" | "max",
    /// A DIMACS formula, as the graph that joins the variables of each clause.
    Cnf = "cnf" | "qdimacs",
    /// SteinLib's sections of a graph, terminals and, as in PACE 2018, a decomposition.
    Stp = "stp",
    /// Graphviz's DOT.
    Dot = "dot" | "gv",
    /// Two names and perhaps a weight a line, with blanks between them, as SNAP and NetworkX write.
    EdgeList = "edge-list" | "edgelist" | "edges" | "el" | "txt",
    /// The same with commas or semicolons.
    Csv = "csv",
    /// The same with tabs.
    Tsv = "tsv",
    /// METIS: a header, and then each vertex's neighbours.
    Metis = "metis" | "graph",
    /// A square Matrix Market file of coordinates.
    MatrixMarket = "matrix-market" | "mtx" | "mm",
    /// graph6, digraph6 or sparse6, with one graph a line.
    Graph6 = "graph6" | "g6" | "sparse6" | "s6" | "digraph6" | "d6",
    /// GFA 1 or 2, with segments as vertices.
    Gfa = "gfa",
    /// A formula whose clauses have weights. As in MaxSAT since 2022, it needs no header.
    Wcnf = "wcnf",
    /// hMETIS, or PACE's `p hs` or `p htd`, as the graph that joins the members of each hyperedge.
    Hypergraph = "hypergraph" | "hmetis" | "hgr",
    /// GraphML.
    GraphMl = "graphml",
    /// GML.
    Gml = "gml",
    /// NetworkX's node-link JSON.
    NodeLink = "node-link" | "json",
    /// A vertex and then its neighbours on each line.
    AdjacencyList = "adjacency-list" | "adjlist",
    /// A square table of numbers, with or without names.
    AdjacencyMatrix = "adjacency-matrix",
    /// A graphical model of the UAI competitions, as the graph that joins the variables of each factor.
    Uai = "uai",
    /// A Bayesian network in the Bayesian Interchange Format, as its moral graph.
    Bif = "bif",
    /// The Large Graph Layout's: `# VERTEX`, and then a line for each neighbour.
    Lgl = "lgl",
    /// Pajek's `*Vertices`, and then edges or arcs as pairs, lists or a matrix.
    Pajek = "pajek" | "net" | "paj",
    /// A road network of the Transportation Networks for Research.
    Tntp = "tntp",
    /// The same in XML.
    XmlBif = "xmlbif" | "bifxml",
    /// A UAI model whose entries are natural logarithms, as in toulbar2's `.LG` files.
    UaiLg = "uai-lg",
    /// The pattern of an assembled Rutherford-Boeing or Harwell-Boeing matrix.
    RutherfordBoeing = "rutherford-boeing" | "harwell-boeing" | "rb" | "hb",
    /// The pattern of a sparse matrix that SciPy has saved.
    Npz = "npz",
    /// The aggregate pattern of a semidefinite program in SDPA's sparse format.
    Sdpa = "sdpa" | "dat-s",
}

impl Format {
    /// The setting that asks for it.
    pub(crate) fn setting(self) -> Setting {
        Setting::Format(Some(self.name()))
    }

    pub(crate) fn is_model(self) -> bool {
        matches!(self, Self::Uai | Self::UaiLg | Self::Bif | Self::XmlBif)
    }

    pub(crate) fn is_edge_list(self) -> bool {
        matches!(self, Self::EdgeList | Self::Csv | Self::Tsv)
    }

    /// The format that a file's name suggests, before any extension for compression.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let path = path.as_ref();
        let plain = if Compression::from_path(path).is_some() {
            Path::new(path.file_stem()?)
        } else {
            path
        };
        plain.extension()?.to_str()?.parse().ok()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
