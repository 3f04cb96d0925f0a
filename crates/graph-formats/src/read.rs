//! Telling a file's format, and handing it to that format's reader.

use em_graph::EdgeList;
use em_io::Context;

use crate::{
    Format, GraphFile, Input, ModelFile, Note, Part, ReadOptions, Result, Setting,
    StreamedModelFile,
    detect::{Hints, identify, identify_model},
    graphs::{
        adjacency_list, adjacency_matrix, cnf, dimacs, dot, edge_list, gfa, gml, gr, graph6,
        graphml, hypergraph, lgl, matrix_market, metis, node_link, npz, pajek, rutherford_boeing,
        sdpa, stp, strands, tntp,
    },
    model,
    names::note_similar,
    text::Lines,
};

/// The graphs of a file: one for each line of graph6, and otherwise one.
pub struct GraphReader {
    ctx: Context,
    lines: Lines,
    format: Format,
    hints: Hints,
    options: ReadOptions,
    is_over: bool,
    /// What a line of incremental sparse6 would change.
    previous: Option<EdgeList>,
}

fn note_misplaced(lines: &Lines, format: Format, options: &ReadOptions) {
    use Format::{Cnf, Gml, GraphMl, Hypergraph, MatrixMarket, NodeLink, Wcnf};
    let has_columns = matches!(format, GraphMl | Gml | NodeLink | Format::Tntp)
        || format == MatrixMarket && matrix_market::wants_pattern(options);
    let has_incidences = matches!(
        format,
        Cnf | Wcnf | Hypergraph | MatrixMarket | Format::RutherfordBoeing | Format::Npz
    );
    for (setting, is_misplaced) in [
        (Setting::Columns(None), options.columns.is_some() && !has_columns),
        (Setting::Incidence, options.incidence && !has_incidences),
    ] {
        if is_misplaced && !format.is_edge_list() {
            lines.notes().add(Note::Inapplicable { setting, format: format.name() });
        }
    }
    if options.oriented && format != Format::Gfa {
        lines.notes().add(Note::Inapplicable { setting: Setting::Oriented, format: format.name() });
    }
}

impl GraphReader {
    /// Reads as much as it takes to tell the format.
    pub fn new(ctx: &Context, input: Input, options: &ReadOptions) -> Result<Self> {
        Self::identified_by(ctx, input, options, identify)
    }

    /// The same with another way to tell the format.
    fn identified_by(
        ctx: &Context,
        input: Input,
        options: &ReadOptions,
        identify: impl FnOnce(&mut Lines, &ReadOptions) -> Result<(Format, Hints)>,
    ) -> Result<Self> {
        let mut lines = Lines::new(ctx, input)?;
        lines.weight_faults.are_deferred = options.defer_bad_weights;
        lines.is_lenient = options.lenient;
        let (format, hints) = identify(&mut lines, options)?;
        lines.cut_long_lines(|_| false);
        note_misplaced(&lines, format, options);
        Ok(Self {
            ctx: ctx.clone(),
            lines,
            format,
            hints,
            options: options.clone(),
            is_over: false,
            previous: None,
        })
    }

    /// Whether each line is a graph of its own.
    pub fn has_many(&self) -> bool {
        self.format == Format::Graph6
    }

    /// The number of the last line read.
    pub fn line(&self) -> u64 {
        self.lines.number()
    }

    fn read(&mut self) -> Result<Option<GraphFile>> {
        let Self { ref ctx, ref mut lines, format, ref hints, ref options, .. } = *self;
        self.is_over = true;
        let mut file = match format {
            Format::Graph6 => {
                let Some(line) = lines.next()? else { return Ok(None) };
                self.is_over = false;
                let file = graph6::read(ctx, line, self.previous.take())?;
                self.previous = (!file.directed).then(|| file.graph.clone());
                file
            }
            Format::Pace => GraphFile::numbered(gr::read(ctx, lines)?, Format::Pace),
            Format::Dimacs => dimacs::read(ctx, lines)?,
            Format::Cnf | Format::Wcnf => cnf::read(ctx, lines, format, options.incidence)?,
            Format::Hypergraph => hypergraph::read(ctx, lines, options.incidence)?,
            Format::Stp => stp::read(ctx, lines)?,
            Format::Dot => dot::read(ctx, lines)?,
            Format::EdgeList | Format::Csv | Format::Tsv => {
                edge_list::read(ctx, lines, hints, options)?
            }
            Format::Metis => metis::read(ctx, lines)?,
            Format::MatrixMarket => matrix_market::read(ctx, lines, options)?,
            Format::Gfa if options.oriented => strands::read(ctx, lines)?,
            Format::Gfa => gfa::read(ctx, lines)?,
            Format::Lgl => lgl::read(ctx, lines)?,
            Format::Pajek => pajek::read(ctx, lines)?,
            Format::RutherfordBoeing => rutherford_boeing::read(ctx, lines, options.incidence)?,
            Format::Npz => npz::read(ctx, lines, options.incidence)?,
            Format::Sdpa => sdpa::read(ctx, lines)?,
            Format::Tntp => tntp::read(ctx, lines, options)?,
            Format::GraphMl => graphml::read(ctx, lines, options)?,
            Format::Gml => gml::read(ctx, lines, options)?,
            Format::NodeLink => node_link::read(ctx, lines, options)?,
            Format::AdjacencyList => adjacency_list::read(ctx, lines, hints.is_directed)?,
            Format::Uai | Format::UaiLg | Format::Bif | Format::XmlBif => {
                model::read_graph(ctx, lines, format)?
            }
            Format::AdjacencyMatrix => adjacency_matrix::read(ctx, lines)?,
        };
        file.directed = options.directed.unwrap_or(file.directed);
        file.unread_weights = lines.weight_faults.take();
        for unread in &file.unread_weights {
            match unread.part() {
                Part::EdgeWeights => file.edge_weights = None,
                _ => file.vertex_weights = None,
            }
        }
        note_similar(ctx, &file.names, lines.notes())?;
        file.typed_notes = lines.notes().typed();
        file.notes = lines.notes().all();
        Ok(Some(file))
    }
}

impl Iterator for GraphReader {
    type Item = Result<GraphFile>;

    /// A bad line of graph6 is an error of its own, and the next one is read after it.
    fn next(&mut self) -> Option<Self::Item> {
        if self.is_over { None } else { self.read().transpose() }
    }
}

/// Reads a file's one graph: in one scan, and O(sort(N)) I/Os if its vertices have names.
pub fn read_graph(ctx: &Context, input: Input, options: &ReadOptions) -> Result<GraphFile> {
    let _phase = ctx.phase("read");
    let mut reader = GraphReader::new(ctx, input, options)?;
    let file = reader.read()?.ok_or_else(|| reader.lines.error("the file has no graph"))?;
    if reader.has_many() && reader.lines.next()?.is_some() {
        return Err(reader.lines.error("a second graph; only a batch takes one from each line"));
    }
    Ok(file)
}

/// Reads a UAI, BIF or XMLBIF model into memory.
pub fn read_model(ctx: &Context, input: Input, options: &ReadOptions) -> Result<ModelFile> {
    let _phase = ctx.phase("read");
    let GraphReader { mut lines, format, .. } =
        GraphReader::identified_by(ctx, input, options, identify_model)?;
    model::read(ctx, &mut lines, format)
}

/// Reads a model into streams. A UAI file may be of any size, and takes O(sort(N)) I/Os.
pub fn stream_model(
    ctx: &Context,
    input: Input,
    options: &ReadOptions,
) -> Result<StreamedModelFile> {
    let _phase = ctx.phase("read");
    let GraphReader { mut lines, format, .. } =
        GraphReader::identified_by(ctx, input, options, identify_model)?;
    model::stream(ctx, &mut lines, format)
}
