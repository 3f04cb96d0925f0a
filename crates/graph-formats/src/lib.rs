//! Reading and writing users' files, streamed within the memory budget.
//!
//! Compression (gzip, xz, bzip2, zstd) and text encoding are recognised by content. Nothing is
//! allocated on a header's word, and every error names the file, the line and the cause.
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
//! | A graph in any [`Format`] | [`read_graph`], [`GraphReader`] | [`write_graph`], [`write_gr`] |
//! | A picture | | [`write_svg`] |
//! | Vertices, with or without weights | [`read_vertex_weights`], [`read_vertices`], [`read_titled_rows`] | |
//! | Pairs of names | [`PairReader`] | |
//! | A decomposition | [`read_td`] | [`write_td`] |
//! | Answers, by the vertex names of the user's file | | [`RowWriter`] |
//! | Compressed files | [`Input`] | [`Compression`] |

mod cnf;
mod compression;
mod detect;
mod dimacs;
mod dot;
mod edge_list;
mod error;
mod format;
mod gfa;
mod gr;
mod graph6;
mod input;
mod matrix_market;
mod metis;
mod names;
mod pairs;
mod read;
mod rows;
mod stp;
mod svg;
mod td;
mod td_writer;
mod text;
mod vertex_lists;
mod weights;
mod write;

pub use compression::{Compression, Compressor};
pub use error::{Error, Result};
pub use format::Format;
pub use gr::write_gr;
pub use input::Input;
pub use names::Names;
pub use pairs::PairReader;
pub use read::{GraphFile, GraphReader, ReadOptions, read_graph};
pub use rows::RowWriter;
pub use svg::write_svg;
pub use td::read_td;
pub use td_writer::write_td;
pub use vertex_lists::{read_titled_rows, read_vertex_weights, read_vertices};
pub use weights::{Scale, Weights};
pub use write::{table_field, write_graph};
