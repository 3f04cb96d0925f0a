//! Where the vertices of a small graph go. No coordinate is negative.

use std::f64::consts::TAU;

use em_graph::{Graph, Vertex};

#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) fn on_circle(order: &[Vertex], spacing: f64) -> Vec<Point> {
    let len = order.len() as f64;
    let mut points = vec![Point::default(); order.len()];
    let radius = (spacing * len / TAU).max(1.5 * spacing);
    for (turn, &vertex) in (0..).zip(order) {
        let (sine, cosine) = (TAU * f64::from(turn) / len).sin_cos();
        if let Some(point) = points.get_mut(vertex as usize) {
            *point = Point { x: radius * (1.0 + sine), y: radius * (1.0 - cosine) };
        }
    }
    points
}

/// The number of edges to each vertex; for other components, one more than to the farthest.
fn distances(graph: &Graph, source: Vertex) -> Vec<f64> {
    let mut found = vec![None; graph.vertices().len()];
    let mut queue = vec![(source, 0.0)];
    let mut next = 0;
    found[source as usize] = Some(0.0);
    while let Some(&(vertex, distance)) = queue.get(next) {
        for &neighbour in graph.neighbours(vertex) {
            if found[neighbour as usize].is_none() {
                found[neighbour as usize] = Some(distance + 1.0);
                queue.push((neighbour, distance + 1.0));
            }
        }
        next += 1;
    }
    found.into_iter().map(|distance| distance.unwrap_or(queue[next - 1].1 + 1.0)).collect()
}

/// Stress majorisation, from the distances to two far vertices.
pub(super) fn by_distances(graph: &Graph, spacing: f64) -> Vec<Point> {
    const ROUNDS: u32 = 300;
    let all = Vec::from_iter(graph.vertices().map(|source| distances(graph, source)));
    let farthest = |score: &dyn Fn(usize) -> f64| {
        (0..all.len()).max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0)
    };
    let first = farthest(&|vertex| all[0][vertex]);
    let last = farthest(&|vertex| all[first][vertex]);
    let side = farthest(&|vertex| {
        all[first][vertex] + all[last][vertex] + 0.1 * all[first][vertex].min(all[last][vertex])
    });
    let start = |vertex: usize| Point {
        x: all[side][vertex] + 0.1 * (vertex as f64).sin(),
        y: all[first][vertex] + 0.1 * (vertex as f64).cos(),
    };
    let mut points = Vec::from_iter((0..all.len()).map(start));
    for vertex in (0..ROUNDS).flat_map(|_| 0..all.len()).filter(|_| all.len() > 1) {
        let own = points[vertex];
        let mut sum = Point::default();
        let mut total = 0.0;
        for (other, point) in points.iter().enumerate().filter(|&(other, _)| other != vertex) {
            let wanted = all[vertex][other].max(all[other][vertex]);
            let weight = wanted.powi(-2);
            let stretch = wanted / (own.x - point.x).hypot(own.y - point.y).max(1e-6);
            sum.x += weight * (point.x + stretch * (own.x - point.x));
            sum.y += weight * (point.y + stretch * (own.y - point.y));
            total += weight;
        }
        points[vertex] = Point { x: sum.x / total, y: sum.y / total };
    }
    // Many vertices at a small diameter need more room than their distances give them.
    let diameter = all.iter().flatten().copied().fold(1.0, f64::max);
    let scale = spacing * ((all.len() as f64).sqrt() * 1.3 / diameter).max(1.0);
    let least = points.iter().fold(Point { x: f64::MAX, y: f64::MAX }, |least, point| Point {
        x: least.x.min(point.x),
        y: least.y.min(point.y),
    });
    points
        .iter()
        .map(|point| Point { x: scale * (point.x - least.x), y: scale * (point.y - least.y) })
        .collect()
}
