//! A picture of a graph and its decomposition.

mod layout;

use std::{fmt::Write as _, io::Write};

use em_graph::{EdgeList, Graph, NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream};
use layout::Point;
use td_core::{Decomposition, Proof};

use crate::{Error, Names, Result};

const MOST_VERTICES: u32 = 120;
const MOST_EDGES: u64 = 1_000;
const MARGIN: f64 = 30.0;
const INK: &str = "#334155";
const TINT: &str = "#dbeafe";
const WIDEST: &str = "#fde68a";
/// Of a letter at the size that all text has.
const LETTER: f64 = 7.3;

/// A name as short text that is safe in XML.
fn label(name: &str) -> (String, usize) {
    const MOST_LETTERS: usize = 12;
    let len = name.chars().count();
    let kept = name.chars().take(if len > MOST_LETTERS { MOST_LETTERS - 1 } else { len });
    let escape = |letter: char| match letter {
        '<' | '>' | '&' | '"' | '\'' => format!("&#{};", u32::from(letter)),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".into(),
        _ => letter.into(),
    };
    (
        kept.map(escape).chain((len > MOST_LETTERS).then(|| "…".into())).collect(),
        len.min(MOST_LETTERS),
    )
}

#[derive(Default)]
struct Canvas {
    lines: String,
    shapes: String,
    size: Point,
}

impl Canvas {
    fn line(&mut self, from: Point, to: Point) {
        _ = writeln!(
            self.lines,
            r#"<line x1="{:.1}" y1="{:.1}" x2="{:.1}" y2="{:.1}"/>"#,
            from.x, from.y, to.x, to.y
        );
    }

    fn rectangle(&mut self, corner: Point, size: Point, radius: f64, style: &str) {
        let Point { x, y } = corner;
        let Point { x: width, y: height } = size;
        _ = writeln!(
            self.shapes,
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}" {style}/>"#
        );
        self.size = Point { x: self.size.x.max(x + width), y: self.size.y.max(y + height) };
    }

    fn text(&mut self, at: Point, anchor: &str, text: &str) {
        _ = writeln!(
            self.shapes,
            r#"<text x="{:.1}" y="{:.1}" text-anchor="{anchor}">{text}</text>"#,
            at.x,
            at.y + 4.0
        );
        self.size.y = self.size.y.max(at.y);
    }

    fn boxed(&mut self, centre: Point, (text, letters): &(String, usize), radius: f64, fill: &str) {
        let size = Point { x: box_width(*letters), y: 22.0 };
        let corner = Point { x: centre.x - size.x / 2.0, y: centre.y - size.y / 2.0 };
        self.rectangle(corner, size, radius, &format!(r#"fill="{fill}" stroke="{INK}""#));
        self.text(centre, "middle", text);
    }

    fn finish(self, title: &str) -> String {
        let width = self.size.x.max(LETTER * title.len() as f64 + MARGIN) + MARGIN;
        let height = self.size.y + MARGIN;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" font-family="monospace" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="24" font-weight="bold">{title}</text>
<g stroke="{INK}">
{}</g>
{}</svg>
"#,
            self.lines, self.shapes
        )
    }
}

fn box_width(letters: usize) -> f64 {
    (LETTER * letters as f64 + 10.0).max(22.0)
}

/// The colour of a branch set. Steps of the golden angle keep close numbers far apart in hue.
fn colour_of(set: Vertex) -> String {
    match set {
        NO_VERTEX => "white".into(),
        _ => format!("hsl({:.0}, 75%, {}%)", f64::from(set) * 137.508 % 360.0, 80 - set % 2 * 12),
    }
}

/// Draws it below all that is there.
fn draw_graph(
    canvas: &mut Canvas,
    graph: &Graph,
    labels: &[(String, usize)],
    circle: Option<&[Vertex]>,
    fill: impl Fn(Vertex) -> String,
) {
    let top = canvas.size.y.max(MARGIN) + MARGIN;
    let widest = box_width(labels.iter().map(|label| label.1).max().unwrap_or(0));
    let mut points = circle.map_or_else(
        || layout::by_distances(graph, widest + 36.0),
        |order| layout::on_circle(order, (widest + 10.0).max(56.0)),
    );
    points
        .iter_mut()
        .for_each(|point| *point = Point { x: point.x + MARGIN + widest / 2.0, y: point.y + top });
    graph
        .edges()
        .for_each(|edge| canvas.line(points[edge.from as usize], points[edge.to as usize]));
    for (vertex, (&point, label)) in (0..).zip(points.iter().zip(labels)) {
        canvas.boxed(point, label, 11.0, &fill(vertex));
    }
}

/// The minor in the colours of its branch sets, if it is small enough, under a caption.
fn draw_minor(ctx: &Context, canvas: &mut Canvas, graph: &EdgeList, proof: &Proof) -> Result<()> {
    let minor = proof.minor(ctx, graph)?;
    let count = minor.vertex_count();
    let is_small = count <= MOST_VERTICES && minor.edge_count() <= MOST_EDGES;
    let caption = format!(
        "Lower bound {}, by {}: a minor of {count} vertices{}",
        proof.bound(),
        proof.reason().name(),
        if is_small { "" } else { ", too large to draw" }
    );
    canvas.text(Point { x: MARGIN, y: canvas.size.y + 1.5 * MARGIN }, "start", &caption);
    canvas.size.x = canvas.size.x.max(MARGIN + LETTER * caption.len() as f64);
    if is_small {
        let labels = Vec::from_iter((1..=count).map(|set| label(&set.to_string())));
        let circle = Vec::from_iter(0..count);
        // Most pairs of a dense minor are equally far apart, so distances would not spread it.
        let is_dense = 4 * minor.edge_count() > u64::from(count).pow(2);
        draw_graph(
            canvas,
            &Graph::load(ctx, &minor)?,
            &labels,
            is_dense.then_some(&circle),
            colour_of,
        );
    }
    Ok(())
}

/// One bag a line, in preorder. A last child stays below its parent, so that paths are straight.
fn draw_bags(
    canvas: &mut Canvas,
    decomposition: &Decomposition,
    labels: &[(String, usize)],
) -> Result<()> {
    const STEP: Point = Point { x: 18.0, y: 28.0 };
    let mut bags = decomposition.preorder()?;
    let mut open = Vec::<(Point, bool)>::new();
    let mut at = Point { x: canvas.size.x + 2.0 * MARGIN, y: 2.0 * MARGIN };
    while let Some(bag) = bags.pull()? {
        if let Some((parent, is_last)) = open.pop() {
            at = Point { x: parent.x + if is_last { 0.0 } else { STEP.x }, y: at.y + STEP.y };
            let bend = Point { x: parent.x + 8.0, y: at.y };
            canvas.line(Point { y: parent.y, ..bend }, bend);
            canvas.line(bend, Point { x: at.x + 8.0, ..at });
        }
        open.extend((0..bag.children).map(|child| (at, child == 0)));
        let members = Vec::from_iter(bag.vertices.iter().map(|&vertex| &labels[vertex as usize]));
        let text = Vec::from_iter(members.iter().map(|label| &*label.0)).join(", ");
        let letters = members.iter().map(|label| label.1 + 2).sum::<usize>().saturating_sub(2);
        let fill =
            if bag.vertices.len() as u32 == decomposition.largest_bag() { WIDEST } else { "white" };
        canvas.boxed(
            Point { x: at.x + box_width(letters) / 2.0, ..at },
            &(text, letters),
            3.0,
            fill,
        );
    }
    Ok(())
}

/// The largest and the mean size in each stretch of the preorder.
fn draw_profile(canvas: &mut Canvas, decomposition: &Decomposition) -> Result<()> {
    const SIZE: Point = Point { x: 800.0, y: 300.0 };
    let count = decomposition.bag_count();
    let largest = decomposition.largest_bag().max(1);
    let columns = count.min(400);
    let mut bags = decomposition.preorder()?;
    let origin = Point { x: 2.5 * MARGIN, y: 2.0 * MARGIN + SIZE.y };
    for column in 0..columns {
        let len = count * (column + 1) / columns - count * column / columns;
        let mut most = 0;
        let mut sum = 0;
        for _ in 0..len {
            let size = bags.pull()?.map_or(0, |bag| bag.vertices.len());
            most = most.max(size);
            sum += size;
        }
        for (size, fill) in [(most as f64, "#93c5fd"), (sum as f64 / len as f64, "#1d4ed8")] {
            let bar = Point { x: SIZE.x / columns as f64, y: SIZE.y * size / f64::from(largest) };
            canvas.rectangle(
                Point { x: origin.x + column as f64 * bar.x, y: origin.y - bar.y },
                bar,
                0.0,
                &format!(r#"fill="{fill}""#),
            );
        }
    }
    for size in [0, largest / 2, largest] {
        let y = origin.y - SIZE.y * f64::from(size) / f64::from(largest);
        canvas.line(Point { x: origin.x - 4.0, y }, Point { x: origin.x + SIZE.x, y });
        canvas.text(Point { x: origin.x - 8.0, y }, "end", &size.to_string());
    }
    let caption =
        format!("The sizes of the {count} bags in preorder: largest (light) and mean (dark)");
    canvas.text(Point { x: origin.x + SIZE.x / 2.0, y: origin.y + 20.0 }, "middle", &caption);
    Ok(())
}

/// Draws a graph beside its decomposition, with the vertices on a circle if `circle` has their
/// order. For more than 120 vertices it draws the profile of the bags' sizes, in one scan.
pub fn write_svg(
    ctx: &Context,
    graph: &EdgeList,
    names: &Names,
    decomposition: &Decomposition,
    circle: Option<&Stream<Vertex>>,
    target: impl Write,
) -> Result<()> {
    write_svg_with_proof(ctx, graph, names, decomposition, circle, None, target)
}

/// Like [`write_svg`]. With a proof, each branch set has a colour, and the minor is drawn below the graph.
pub fn write_svg_with_proof(
    ctx: &Context,
    graph: &EdgeList,
    names: &Names,
    decomposition: &Decomposition,
    circle: Option<&Stream<Vertex>>,
    proof: Option<&Proof>,
    mut target: impl Write,
) -> Result<()> {
    let mut canvas = Canvas::default();
    let count = graph.vertex_count();
    let fits = |proof: &Proof| proof.set_of().len() == count.into() && proof.set_count() <= count;
    if names.count() != count || decomposition.vertex_count() != count || !proof.is_none_or(fits) {
        let cause = "the names, the bags or the proof are of another graph";
        return Err(em_io::Error::InvalidInput(cause.into()).into());
    }
    if count <= MOST_VERTICES
        && graph.edge_count() <= MOST_EDGES
        && decomposition.bag_count() <= MOST_EDGES
    {
        let labels = names.all()?.map(|name| label(&name)).into_vec()?;
        let circle = circle
            .filter(|order| order.len() == count.into())
            .map(|order| order.reader()?.into_vec())
            .transpose()?;
        let sets = proof.map(|proof| proof.set_of().reader()?.into_vec()).transpose()?;
        let fill =
            |vertex| sets.as_ref().map_or(TINT.into(), |sets| colour_of(sets[vertex as usize]));
        draw_graph(&mut canvas, &Graph::load(ctx, graph)?, &labels, circle.as_deref(), fill);
        proof.into_iter().try_for_each(|proof| draw_minor(ctx, &mut canvas, graph, proof))?;
        draw_bags(&mut canvas, decomposition, &labels)?;
    } else {
        draw_profile(&mut canvas, decomposition)?;
        proof.into_iter().try_for_each(|proof| draw_minor(ctx, &mut canvas, graph, proof))?;
    }
    let title =
        format!("{count} vertices, {} edges, width {}", graph.edge_count(), decomposition.width());
    target.write_all(canvas.finish(&title).as_bytes()).map_err(Error::Write)
}
