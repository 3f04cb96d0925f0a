//! Inference from the text of a model to its marginals, and from that of a formula to its count.

use std::io::Cursor;

use anyhow::{Context as _, Result, ensure};
use em_io::{Context, from_iter};
use em_sweep::Cost;
use graph_formats::{Input, read_formula, stream_model};
use tw_dp::inference::StreamedModel;

use crate::{io::inputs::count, models::Shape};

/// All marginals back to back, with a tenth of the variables observed.
fn infer(ctx: &Context, text: &[u8], variables: u32) -> Result<Vec<f64>> {
    let file =
        stream_model(ctx, Input::new("ladder", Cursor::new(text.to_vec())), &Default::default())?;
    let mut model = StreamedModel::new(ctx, file.sizes, file.scopes, file.logarithms)?;
    model.observe(from_iter((0..variables).step_by(10).map(|variable| (variable, 0))))?;
    let mut marginals = tw_solve::Solver::new()
        .streamed_marginals(&model)?
        .answer
        .context("impossible evidence")?
        .into_reader()?;
    let mut all = Vec::new();
    while let Some(marginal) = marginals.pull()? {
        all.extend_from_slice(marginal);
    }
    Ok(all)
}

/// On a shuffled ladder, against the same in memory. A variable takes about as much as eight items.
pub(super) fn marginals(ctx: &Context, items: u32) -> Result<Cost> {
    let variables = items / 8;
    let mut text = Vec::new();
    Shape::Ladder.write_uai(variables, &mut text)?;
    count(
        ctx,
        text.len() as u64,
        || infer(ctx, &text, variables),
        |found| {
            let expected = infer(&testkit::roomy(), &text, variables)?;
            let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-6;
            ensure!(found.len() == expected.len() && found.iter().zip(&expected).all(is_close));
            Ok(())
        },
    )
}

/// The independent sets of a shuffled path, whose number is Fibonacci's. A clause takes about as much as four items.
pub(super) fn models(ctx: &Context, items: u32) -> Result<Cost> {
    let names = testkit::Rng::with_seed(1).permutation(items as usize / 4);
    let clauses = names.windows(2).map(|pair| format!("-{} -{} 0\n", pair[0] + 1, pair[1] + 1));
    let text = format!("p cnf {} {}\n{}", names.len(), names.len() - 1, String::from_iter(clauses));
    let log10 = || -> Result<f64> {
        let file =
            read_formula(ctx, Input::new("path", Cursor::new(text.clone())), &Default::default())?;
        let formula = tw_solve::Formula::new(ctx, file.variables, &file.clauses, None)?;
        drop(file);
        // With weights, the count's own length does not grow with the input.
        Ok(tw_solve::Solver::new()
            .count(&formula.with_weights(from_iter([]))?)?
            .count
            .to_real()
            .log10())
    };
    count(ctx, text.len() as u64, log10, |found| {
        let (root, power) = (5_f64.sqrt(), names.len() as f64 + 2.0);
        ensure!((found - (power * f64::midpoint(1.0, root).log10() - root.log10())).abs() < 1e-6);
        Ok(())
    })
}
