//! Tensor networks: JSON as cotengra and OMEinsum write it, or an einsum equation.

mod equation;
mod json;
mod value;

use std::collections::BTreeMap;

use em_io::Context;

use crate::{
    Input, Result,
    lists::{parse_size, read_named_cells},
    names::decode_text,
    text::Lines,
};

/// A network's names and JSON values take up to about this many times its file.
const BYTES_PER_BYTE: usize = 48;

/// A tensor network, by the names of its indices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetworkFile {
    /// The indices of each tensor.
    pub inputs: Vec<Vec<String>>,
    /// The indices of the result.
    pub output: Vec<String>,
    /// The sizes that the file gives.
    pub sizes: BTreeMap<String, u64>,
}

impl NetworkFile {
    /// Reads lines `INDEX SIZE`, or two such columns of a table. They replace the file's own.
    pub fn read_sizes(&mut self, ctx: &Context, input: Input) -> Result<()> {
        let lines = &mut Lines::new(ctx, input)?;
        let known = std::collections::HashSet::<&String>::from_iter(self.inputs.iter().flatten());
        let is_known = |name: &str| known.contains(&name.to_owned());
        read_named_cells(lines, is_known, |lines, [name, size]| {
            let name = decode_text(name).into_owned();
            if !is_known(&name) {
                return Err(lines.error(format!("the network has no index {name:?}")));
            }
            self.sizes.insert(name, parse_size(lines, size)?);
            Ok(())
        })
    }
}

/// Reads a tensor network into memory. `docs/formats.md` describes the files.
///
/// ```
/// use graph_formats::{Input, read_network};
///
/// let ctx = em_io::Config::new().build()?;
/// let network = read_network(&ctx, Input::new("product", &b"ij,jk->ik  j=5"[..]))?;
/// assert_eq!((network.inputs.len(), network.sizes["j"]), (2, 5));
/// # Ok::<(), graph_formats::Error>(())
/// ```
pub fn read_network(ctx: &Context, input: Input) -> Result<NetworkFile> {
    let _phase = ctx.phase("read");
    let lines = &mut Lines::new(ctx, input)?;
    let mut paid = ctx.reserve(0)?;
    let mut text = String::new();
    while lines.skip_to_next_line()? {
        paid.resize(BYTES_PER_BYTE * (text.len() + lines.last_line().len()))?;
        text.push_str(&decode_text(lines.last_line()));
        text.push('\n');
    }
    match text.trim_start().starts_with('{') {
        true => json::parse(lines, &text),
        false => equation::parse_with_sizes(lines, &text),
    }
}
