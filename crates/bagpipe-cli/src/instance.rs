//! From a user's files to an instance of `tw-dp`.

use std::path::Path;

use graph_formats::{GraphFile, Scale, Weights, read_vertex_weights};
use tw_dp::Instance;

use crate::{
    failure::Result,
    run::{Extra, Run},
};

/// Which weights a command looks at.
#[derive(Clone, Copy)]
pub(crate) enum Weighted<'a> {
    Not,
    ByEdges,
    /// By those in the graph's file, if it has any.
    ByOwnVertices,
    /// By a `--weights` file, if there is one.
    ByVertices(Option<&'a Path>),
}

impl Run {
    pub(crate) fn note_rounding(&mut self, weights: &Weights) {
        if weights.is_rounded {
            self.report.remark(format!("weights rounded to {} decimals", weights.scale.decimals()));
        }
    }
    /// The graph with a decomposition and weights, and what a unit of those weights is.
    pub(crate) fn instance(
        &mut self,
        file: &GraphFile,
        weighted: Weighted<'_>,
    ) -> Result<(Instance, Scale)> {
        let weights = match weighted {
            Weighted::Not | Weighted::ByVertices(None) => None,
            Weighted::ByEdges => {
                self.unused.used(Extra::EdgeWeights);
                file.edge_weights.clone()
            }
            Weighted::ByOwnVertices => {
                self.unused.used(Extra::VertexWeights);
                file.vertex_weights.clone()
            }
            Weighted::ByVertices(Some(path)) => {
                let input = self.open(path)?;
                Some(read_vertex_weights(&self.ctx, input, &file.names)?)
            }
        };
        let instance =
            Instance::new(file.graph.clone(), self.decomposition(file)?)?.directed(file.directed);
        let Some(weights) = weights else { return Ok((instance, Scale::default())) };
        self.note_rounding(&weights);
        let Weights { units, scale, .. } = weights;
        Ok(match weighted {
            Weighted::ByEdges => (instance.with_edge_weights(units)?, scale),
            _ => (instance.with_vertex_weights(units)?, scale),
        })
    }
}
