//! One small chart for each algorithm: its ratio against the input's size.

use super::Panel;

const COLUMNS: usize = 4;
const WIDTH: f64 = 230.0;
const HEIGHT: f64 = 150.0;
const MARGIN: f64 = 36.0;
const COLOURS: [&str; 4] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7"];

fn text(x: f64, y: f64, attributes: &str, content: impl std::fmt::Display) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' {attributes}>{content}</text>\n")
}

fn chart(panel: &Panel, sizes: &[f64]) -> String {
    let top = panel.lines.iter().flatten().map(|point| point.ratio).fold(1.0, f64::max).ceil();
    let x =
        |index: usize| MARGIN + (WIDTH - 1.5 * MARGIN) * index as f64 / (sizes.len() - 1) as f64;
    let y = |ratio: f64| HEIGHT - 0.7 * MARGIN - (HEIGHT - 1.5 * MARGIN) * ratio / top;
    let mut svg = text(MARGIN, 18.0, "font-weight='bold'", panel.name);
    svg += &format!(
        "<path d='M{MARGIN} {}V{}H{}' fill='none' stroke='#888'/>\n",
        y(top),
        y(0.0),
        x(sizes.len() - 1)
    );
    svg.extend(
        [0.0, top].map(|ratio| text(MARGIN - 4.0, y(ratio) + 4.0, "text-anchor='end'", ratio)),
    );
    svg.extend(
        sizes
            .iter()
            .enumerate()
            .map(|(at, size)| text(x(at), y(0.0) + 14.0, "text-anchor='middle'", size)),
    );
    for (line, colour) in panel.lines.iter().zip(COLOURS) {
        let points: String = line
            .iter()
            .enumerate()
            .map(|(at, p)| format!("{:.0},{:.1} ", x(at), y(p.ratio)))
            .collect();
        svg += &format!(
            "<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='2'/>\n"
        );
    }
    svg
}

pub(super) fn svg(panels: &[Panel], machines: &[String], sizes: &[f64]) -> String {
    let width = COLUMNS as f64 * WIDTH;
    let height = panels.len().div_ceil(COLUMNS) as f64 * HEIGHT + 50.0;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' \
         font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n"
    );
    svg += &text(
        MARGIN,
        18.0,
        "",
        "Counted I/Os divided by the bound, against items for each byte of memory",
    );
    for (index, (machine, colour)) in machines.iter().zip(COLOURS).enumerate() {
        svg += &text(MARGIN + index as f64 * WIDTH, 38.0, &format!("fill='{colour}'"), machine);
    }
    for (index, panel) in panels.iter().enumerate() {
        let x = (index % COLUMNS) as f64 * WIDTH;
        let y = (index / COLUMNS) as f64 * HEIGHT + 50.0;
        svg += &format!("<g transform='translate({x} {y})'>\n{}</g>\n", chart(panel, sizes));
    }
    svg + "</svg>\n"
}
