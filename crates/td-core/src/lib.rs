//! Tree decompositions: the type, its validator, and elimination orders to and from bags.
//!
//! A [`Decomposition`] is a stream of bags in preorder, so it may be far larger than memory, and a
//! pass up or down its tree is one scan and a stack.
//!
//! ```
//! use em_graph::{Edge, EdgeList, Graph};
//! use em_io::{Config, from_iter};
//! use td_core::EliminationTree;
//!
//! let ctx = Config::new().build()?;
//! let square = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
//! let list = EdgeList::from_source(&ctx, 4, from_iter(square))?;
//! let graph = Graph::load(&ctx, &list)?;
//!
//! let decomposition = EliminationTree::new(&ctx, &graph, &[0, 1, 2, 3])?.decomposition()?;
//! assert_eq!((decomposition.width(), decomposition.bag_count()), (2, 2));
//! assert_eq!(decomposition.find_violation(&ctx, &list)?, None);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | From | To | Through |
//! |---|---|---|
//! | Bags in preorder or postorder | A decomposition | [`DecompositionWriter`] |
//! | Numbered bags and tree edges | A decomposition | [`UnrootedDecomposition`] |
//! | An order of a graph in memory | A decomposition | [`EliminationTree`] |
//! | An order of a graph of any size | A decomposition | [`Decomposition::from_order`] |
//! | The same | Each vertex's bag and height | [`for_each_elimination`] |
//! | Eliminations in one part of a graph after another | A decomposition | [`Assembly`] |
//! | A decomposition | Each bag with its parent, or with its adhesion | [`Descent`], [`Ascent`] |
//! | A decomposition that fits in memory | Parents, children and separators, from any root | [`Tree`] |
//! | A decomposition | An order | [`Decomposition::elimination_order`] |
//! | A decomposition and a graph | A verdict | [`Decomposition::find_violation`] |
//! | A decomposition | A path decomposition | [`Decomposition::layout`], [`Decomposition::path_from_layout`] |
//! | A minor and a graph | A verdict on a lower bound | [`Proof::check`] |

mod ascent;
mod assembly;
mod bag;
mod bag_sizes;
mod batches;
mod coding;
mod decomposition;
mod descent;
mod elimination_tree;
mod external_order;
mod maximal_bags;
mod pages;
mod parallel_bags;
mod path;
mod proof;
mod torso;
mod tree;
mod unrooted;
mod validate;
mod vertex_set;
mod writer;

pub use ascent::{Ascent, SplitBag};
pub use assembly::Assembly;
#[doc(hidden)]
pub use assembly::PartBags;
pub use bag::Bag;
pub use batches::{BagBatch, BagBatches};
pub use decomposition::{Bags, Decomposition, OwnedBag, OwnedBags};
pub use descent::{Descent, Visit};
pub use elimination_tree::EliminationTree;
pub use external_order::{Elimination, for_each_elimination};
pub use maximal_bags::TreeBag;
pub use proof::{Crossing, Flaw, Proof, Reason, Verdict};
pub use torso::TorsoBuilder;
pub use tree::{BagId, Tree};
pub use unrooted::UnrootedDecomposition;
pub use validate::Violation;
pub use writer::DecompositionWriter;
