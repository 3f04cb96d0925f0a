//! A graphical model from a file of any size.

use std::path::Path;

use em_graph::Vertex;
use em_io::{Source, Stream, VarStream, from_iter};
use graph_formats::{Input, StreamedModelFile, stream_model};
use tw_dp::inference;
use tw_solve::{Limit, Solver};

use crate::{
    Inferred, Loader, Note, Result, Search,
    infer::{solver, with_bounds},
};

/// Like a [`Model`](crate::Model), but neither it, its evidence nor its answers have to fit in memory.
/// For a bounded width, a question takes O(sort(N)) I/Os.
///
/// ```
/// use bagpipe::graph_formats::Input;
///
/// let text = "MARKOV 2 2 2 1 2 0 1 4 1 3 2 4";
/// let mut model = bagpipe::Loader::new().read_model(Input::new("pair", text.as_bytes()))?;
/// model.observe([(0, 0)])?;
/// let mut marginals = model.marginals()?.answer.into_reader()?;
/// assert_eq!(marginals.pull()?, Some(&[1.0, 0.0][..]));
/// assert!((marginals.pull()?.unwrap()[1] - 0.75).abs() < 1e-12);
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct StreamedModel {
    file: StreamedModelFile,
    factors: inference::StreamedModel,
    search: Search,
    limit: Option<Limit>,
}

impl Loader {
    /// The model of a UAI, BIF or XMLBIF file, compressed or not. A UAI file may be of any size.
    pub fn open_model(&self, path: impl AsRef<Path>) -> Result<StreamedModel> {
        self.read_model(Input::open(path)?)
    }

    /// The same for any input, such as a pipe.
    pub fn read_model(&self, input: Input) -> Result<StreamedModel> {
        let ctx = &self.machine()?;
        let file = stream_model(ctx, input, &self.reading)?;
        let (sizes, scopes) = (file.sizes.clone(), file.scopes.clone());
        let factors = inference::StreamedModel::new(ctx, sizes, scopes, file.logarithms.clone())?;
        Ok(StreamedModel { file, factors, search: Search::new(), limit: None })
    }
}

impl StreamedModel {
    /// What the file holds, such as the variables' sizes and names.
    pub fn file(&self) -> &StreamedModelFile {
        &self.file
    }

    /// What was dropped, rounded or assumed in reading the model. Each answer repeats it.
    pub fn notes(&self) -> Vec<Note> {
        self.file.notes.clone()
    }

    /// Adds variables with their values to the evidence. Each call passes over all variables, so give
    /// many at once. Two different values for one variable are impossible evidence.
    pub fn observe(&mut self, pairs: impl IntoIterator<Item = (Vertex, u32)>) -> Result<()> {
        Ok(self.factors.observe(from_iter(pairs))?)
    }

    /// Adds the evidence of a file, and returns how many observations that has. Its notes are those of
    /// the [`Input`].
    pub fn read_evidence(&mut self, input: Input) -> Result<u64> {
        let evidence = self.file.read_evidence(self.factors.context(), input)?;
        let count = evidence.len();
        self.factors.observe(evidence.into_reader()?.map(|seen| (seen.variable, seen.value)))?;
        Ok(count)
    }

    /// Sets the first search for a decomposition, and the seed of all.
    #[must_use]
    pub fn with_search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// As [`Model::with_limit`](crate::Model::with_limit). Only a model that fits in memory is searched.
    #[must_use]
    pub fn with_limit(self, limit: Limit) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// The model with its evidence in memory, for the questions that need that.
    pub fn load(&self) -> Result<crate::Model> {
        let (factors, domains) = self.factors.load()?;
        let model =
            crate::Model::of(factors, domains, self.notes()).with_search(self.search.clone());
        Ok(self.limit.clone().into_iter().fold(model, crate::Model::with_limit))
    }

    fn solver(&self) -> Solver<'_> {
        solver(&self.search, self.limit.as_ref())
    }

    /// As [`Model::partition_function`](crate::Model::partition_function).
    pub fn partition_function(&self) -> Result<Inferred<()>> {
        Inferred::of(
            with_bounds(self.solver().streamed_partition_function(&self.factors)?),
            self.notes(),
        )
    }

    /// For each variable in turn, the probabilities of its values, given the evidence.
    pub fn marginals(&self) -> Result<Inferred<VarStream<f64>>> {
        Inferred::of(self.solver().streamed_marginals(&self.factors)?, self.notes())
    }

    /// For each variable in turn, its value in a likeliest assignment that agrees with the evidence.
    pub fn likeliest(&self) -> Result<Inferred<Stream<u32>>> {
        Inferred::of(self.solver().streamed_likeliest(&self.factors)?, self.notes())
    }
}
