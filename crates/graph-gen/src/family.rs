//! The families of graphs, with their names and treewidths.

use std::{fmt, str::FromStr};

use em_io::Error;

macro_rules! families {
    ($($variant:ident, $name:literal, $about:literal;)*) => {
        /// A family of graphs with any number of vertices n, some with a parameter k.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Family {
            $(#[doc = $about] $variant,)*
        }

        impl Family {
            /// Every family.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that [`FromStr`] accepts.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// One line on its shape and treewidth.
            pub fn about(self) -> &'static str {
                match self { $(Self::$variant => $about,)* }
            }
        }
    };
}

families! {
    Path, "path", "A path; treewidth 1";
    Tree, "tree", "Each vertex joins a random earlier one; treewidth 1";
    PartialKTree, "partial-k-tree", "Each vertex joins a random k-clique: shallow, with hubs; treewidth at most k";
    ThinPartialKTree, "thin-partial-k-tree", "Each vertex joins a k-clique of the latest bag: long; pathwidth at most k";
    Strip, "strip", "A grid of k rows; treewidth k";
    Ring, "ring", "A grid of k rows, closed into a ring; treewidth 2k";
    Grid, "grid", "A square grid; treewidth the square root of n";
    Polygon, "polygon", "A randomly triangulated polygon; treewidth 2";
    Outerplanar, "outerplanar", "A random subgraph of a triangulated polygon; treewidth at most 2";
    SeriesParallel, "series-parallel", "Random series and parallel compositions; treewidth at most 2";
    Wheel, "wheel", "A cycle and a hub; treewidth 3";
    CompleteBipartite, "complete-bipartite", "k hubs, each joined to all other vertices; treewidth k";
    CliqueChain, "clique-chain", "Cliques of k in a row, each fully joined to the next; treewidth 2k-1, and 3k-1 if balanced";
    StripTree, "strip-tree", "Grids of k rows and very unequal lengths, each branching off an earlier one; treewidth k";
    Pangenome, "pangenome", "A chain of nested bubbles, with up to k long links over any place; treewidth at most k+1";
    Mesh, "mesh", "A grid of k rows with a random diagonal in each square; treewidth k";
    Tube, "tube", "Cycles of k in a row, each matched to the next; treewidth k";
    Bar, "bar", "A grid in three dimensions with a cross-section of k by k; treewidth k*k";
    Tiles, "tiles", "Grids of k by k whose corners are joined to the same four vertices; treewidth at most k+2";
    DenseCore, "dense-core", "k+1 vertices with 30% of all edges, and a fringe that hangs on them; treewidth at most k";
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|family| family.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::InvalidInput(format!("no family is called {name:?}")))
    }
}
