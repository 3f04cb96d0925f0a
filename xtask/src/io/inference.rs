//! Inference from the text of a model to its marginals.

use std::io::Cursor;

use anyhow::Result;
use em_io::{Context, from_iter};
use em_sweep::Cost;
use graph_formats::{Input, stream_model};
use tw_dp::inference::StreamedModel;

use crate::models::Shape;

/// On a shuffled ladder, a tenth of which is observed. A variable takes about as much as eight items.
pub(super) fn marginals(ctx: &Context, items: u32) -> Result<Cost> {
    let count = items / 8;
    let mut text = Vec::new();
    Shape::Ladder.write_uai(count, &mut text)?;
    em_sweep::count(ctx, text.len() as u64, || -> Result<_> {
        let file = stream_model(ctx, Input::new("ladder", Cursor::new(text)), &Default::default())?;
        let mut model = StreamedModel::new(ctx, file.sizes, file.scopes, file.logarithms)?;
        model.observe(from_iter((0..count).step_by(10).map(|variable| (variable, 0))))?;
        Ok(tw_solve::Solver::new().streamed_marginals(&model)?)
    })
}
