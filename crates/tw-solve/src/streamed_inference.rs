//! Inference in a model of any size: whether to load it, or to stream it.
//!
//! Streaming takes O(sort(N)) I/Os, and far less memory for each variable. Only a loaded model has its
//! impossible values dropped, and can be searched. So a model is loaded if it is small, or has a zero
//! and fits. Whichever way is tried first, the other follows if memory runs short.

use em_graph::Vertex;
use em_io::{MaybeOutOfMemory, Source, Stream, VarStream, VarWriter};
use td_core::Decomposition;
use tw_dp::inference::{Domains, Model, Restricted, StreamedModel};

use crate::{Error, Inference, Result, Solver, inference::NANOSECONDS_PER_ROW, price::Price};

/// How a query is answered either way.
struct Query<T> {
    loaded: fn(&Solver<'_>, &Model, &Domains) -> Result<Inference<T>>,
    streamed: fn(&Restricted<'_>, &Decomposition) -> tw_dp::Result<(f64, T)>,
}

impl<T> Inference<T> {
    fn stored<U>(self, store: impl FnOnce(T) -> em_io::Result<U>) -> Result<Inference<U>> {
        let answer = self.answer.map(store).transpose()?;
        Ok(Inference { answer, ln: self.ln, ln_bound: self.ln_bound, width: self.width })
    }
}

/// Whether the budget has refused a model, or its width has.
fn is_refusal(error: &Error) -> bool {
    error.is_out_of_memory()
        || matches!(error, Error::Tables(_) | Error::Decompose(td_approx::Error::TooWide { .. }))
}

impl Solver<'_> {
    /// A decomposition of what the evidence has left; for the cost of its tables if the graph fits.
    fn decompose(&self, model: &StreamedModel, rest: &Restricted<'_>) -> Result<Decomposition> {
        let ctx = model.context();
        let edges = &rest.graph()?;
        let first = td_approx::decompose(ctx, edges, &(self.search)())?.decomposition;
        if !td_stream::fits(ctx, edges.vertex_count(), edges.edge_count()) {
            return Ok(first);
        }
        let sizes = rest.sizes().reader()?.load(ctx)?;
        let size_of = |variable: Vertex| sizes[variable as usize].into();
        let price = Price { size_of: &size_of, nanoseconds_per_row: NANOSECONDS_PER_ROW };
        Ok(price.cheaper(ctx, edges, &first, &self.search)?.unwrap_or(first))
    }

    fn by_streaming<T>(&self, query: &Query<T>, model: &StreamedModel) -> Result<Inference<T>> {
        model.until(self.limit().as_stop(), |model| {
            let rest = &model.restricted()?;
            if rest.is_ruled_out() {
                return Ok(Inference::impossible());
            }
            let bags = &self.decompose(model, rest)?;
            let (ln, answer) = (query.streamed)(rest, bags)?;
            Ok(Inference::exact(ln, answer, bags.width()))
        })
    }

    fn by_loading<T>(&self, query: &Query<T>, model: &StreamedModel) -> Result<Inference<T>> {
        let (loaded, domains) = model.load()?;
        (query.loaded)(self, &loaded, &domains)
    }

    fn either_way<T>(&self, query: &Query<T>, model: &StreamedModel) -> Result<Inference<T>> {
        /// A chain of 60,000 variables, which takes a fraction of a second either way.
        const SMALL_BYTES: u64 = 32 << 20;
        /// The loaded model, the one that the evidence leaves, and as much for the rest.
        const COPIES: u64 = 3;
        let ctx = model.context();
        let (bytes, room) = (model.loaded_bytes(), ctx.share(1) as u64);
        if COPIES * bytes <= room
            && (bytes <= SMALL_BYTES || model.has_zero() || self.limit().is_set())
        {
            return match self.by_loading(query, model) {
                Err(error) if error.is_out_of_memory() => self.by_streaming(query, model),
                // The tables lack only what the model has taken.
                Err(refusal @ Error::Tables(tw_dp::Error::TablesTooLarge { needed, .. }))
                    if needed < room as f64 =>
                {
                    let outcome = self.by_streaming(query, model);
                    outcome.map_err(|error| if is_refusal(&error) { refusal } else { error })
                }
                outcome => outcome,
            };
        }
        match self.by_streaming(query, model) {
            Err(refusal) if is_refusal(&refusal) && bytes <= room => {
                let outcome = self.by_loading(query, model);
                outcome.map_err(|error| if error.is_out_of_memory() { refusal } else { error })
            }
            outcome => outcome,
        }
    }

    /// [`partition_function`](Self::partition_function) for a model of any size, with its evidence.
    pub fn streamed_partition_function(&self, model: &StreamedModel) -> Result<Inference<()>> {
        let query = Query {
            loaded: |solver, model, domains| solver.partition_function(model, domains),
            streamed: |rest, bags| Ok((rest.ln_partition(bags)?, ())),
        };
        self.either_way(&query, model)
    }

    /// The same for [`marginals`](Self::marginals). The answer has a record for each variable.
    pub fn streamed_marginals(&self, model: &StreamedModel) -> Result<Inference<VarStream<f64>>> {
        let query = Query {
            loaded: |solver, model, domains| {
                solver.marginals(model, domains)?.stored(|marginals| {
                    let mut stored = VarWriter::new(model.context())?;
                    marginals.iter().try_for_each(|marginal| stored.push(marginal))?;
                    stored.finish()
                })
            },
            streamed: |rest, bags| rest.marginals(bags),
        };
        self.either_way(&query, model)
    }

    /// The same for [`likeliest`](Self::likeliest).
    pub fn streamed_likeliest(&self, model: &StreamedModel) -> Result<Inference<Stream<u32>>> {
        let query = Query {
            loaded: |solver, model, domains| {
                let found = solver.likeliest(model, domains)?;
                found.stored(|values| Stream::from_slice(model.context(), &values))
            },
            streamed: |rest, bags| rest.likeliest(bags),
        };
        self.either_way(&query, model)
    }
}
