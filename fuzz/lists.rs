//! Decompositions, models, tensor networks, and the lists of vertices, weights and pairs.

#![no_main]

use std::io::Cursor;

use em_io::Config;
use graph_formats::{
    Error, Input, PairReader, read_graph, read_proof, read_td, read_titled_rows, read_vertex_weights, read_vertices,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ctx = &Config::new().memory(4 << 20).threads(1).simulated_disks(1).build().unwrap();
    let input = |bytes: &[u8]| Input::new("input", Cursor::new(bytes.to_vec()));
    let decomposition = read_td(ctx, input(data));
    for graph in ["p tw 3 2\n1 2\n2 3\n", "a b\nb c\n"] {
        let file = read_graph(ctx, input(graph.as_bytes()), &Default::default()).unwrap();
        if let Ok(Ok(proof)) = read_proof(ctx, input(data), 3) {
            proof.check(ctx, &file.graph).unwrap();
        }
        if let Ok(Ok(decomposition)) = &decomposition {
            decomposition.find_violation(ctx, &file.graph).unwrap();
        }
        let _ = read_vertex_weights(ctx, input(data), &file.names);
        let _ = graph_formats::read_sizes(ctx, input(data), &file.names, None);
        let _ = read_vertices(ctx, input(data), &file.names);
        let _ = read_titled_rows(ctx, input(data), &file.names, &[("outerplanar", 1), ("K4", 2)]);
    }
    let _ = graph_formats::read_network(ctx, input(data));
    let _ = graph_formats::read_model(ctx, input(data), &Default::default());
    let _ = graph_formats::read_formula(ctx, input(data), &Default::default());
    if let Ok(mut pairs) = PairReader::new(ctx, input(data)) {
        while let Ok(Some(_)) = pairs.pull(|name| Ok::<_, Error>(name.parse::<u32>().ok())) {}
    }
});
