//! Reading and writing users' files, streamed within the memory budget.
//!
//! Compression, archives and text encoding are recognised by content. Nothing is allocated on a
//! header's word, every error names the file, the line and the cause, and what a file has that is
//! not used is in its [`Notes`].
//!
//! ```
//! use em_io::Config;
//! use graph_formats::{Input, ReadOptions, read_graph, write_gr};
//!
//! let ctx = Config::new().build()?;
//! let input = Input::new("path.gr", &b"c a path\r\np tw 3 2\r\n1 2\r\n2 3"[..]);
//! let file = read_graph(&ctx, input, &ReadOptions::default())?;
//! let mut text = Vec::new();
//! write_gr(&file.graph, &file.names, &mut text)?;
//! assert_eq!(text, b"p tw 3 2\n1 2\n2 3\n");
//! # Ok::<(), graph_formats::Error>(())
//! ```
//!
//! | Content | Read | Write |
//! |---|---|---|
//! | A graph in any [`Format`] | [`read_graph`], [`GraphReader`] | [`write_graph_with_notes`], [`write_graph`], [`write_gr`] |
//! | A graphical model with its tables | [`read_model`], [`stream_model`] | |
//! | A tensor network | [`read_einsum`], [`read_network`] | |
//! | A picture | | [`write_svg`] |
//! | Vertices, with or without weights | [`read_vertex_weights`], [`read_sizes`], [`read_vertices`], [`read_titled_rows`] | |
//! | Pairs of names | [`PairReader`] | |
//! | A decomposition | [`read_td`] | [`write_td`] |
//! | Answers, by the vertex names of the user's file | | [`RowWriter`] |
//! | Compressed files | [`Input`] | [`Compression`] |

mod columns;
mod compression;
mod detect;
mod error;
mod format;
mod graph_file;
mod graphs;
mod input;
mod lists;
mod model;
mod names;
mod network;
mod notes;
mod options;
mod proof;
mod read;
mod rows;
mod svg;
mod table;
mod td;
mod td_writer;
mod text;
mod weights;
mod write;
mod xml;

pub use columns::Columns;
pub use compression::{Compression, Compressor};
pub use error::{Error, Result};
pub use format::Format;
pub use graph_file::GraphFile;
pub use graph_notes::{Advice, Note, Part, Setting, Spelling};
pub use graphs::gr::write_gr;
pub use input::Input;
pub use lists::{PairReader, read_sizes, read_titled_rows, read_vertex_weights, read_vertices};
pub use model::{
    ModelFile, Observation, StreamedModelFile, Variable,
    costs::{CostFile, CostFormat, CostTable, read_costs},
    formula::{FormulaFile, LiteralWeight, read_formula},
};
pub use names::Names;
pub use network::{Einsum, NetworkFile, is_equation, read_einsum, read_network};
pub use notes::Notes;
pub use options::ReadOptions;
pub use proof::{read_proof, write_proof};
pub use read::{GraphReader, read_graph, read_model, stream_model};
pub use rows::RowWriter;
pub use svg::{write_svg, write_svg_with_proof};
pub use td::read_td;
pub use td_writer::write_td;
pub use text::UnreadWeights;
pub use weights::{Scale, Weights};
pub use write::{table_field, write_graph, write_graph_with_notes};
