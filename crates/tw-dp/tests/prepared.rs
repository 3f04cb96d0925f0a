//! A prepared instance against the same one as it was.

use em_io::{Source, Stream};
use testkit::{Machine, Rng, TestGraph, check_cases};
use tw_dp::{Instance, Result, problems, shortest_paths};

#[test]
fn preparing_changes_only_the_numbers() {
    check_cases(60, |(input, machine): (TestGraph<9>, Machine), mut rng: Rng| -> Result<()> {
        let ctx = &machine.with_extra_memory(4_000_000).context();
        let graph = input.edge_list(ctx);
        let mut weights = |count: u64| Vec::from_iter((0..count).map(|_| rng.i64(0..9)));
        let [of_edges, of_vertices] =
            [graph.edge_count(), input.vertex_count.into()].map(&mut weights);
        let plain = &Instance::new(graph, input.any_decomposition(&mut rng))?
            .directed(rng.bool())
            .with_edge_weights(Stream::from_slice(ctx, &of_edges)?)?
            .with_vertex_weights(Stream::from_slice(ctx, &of_vertices)?)?;
        let prepared = plain.prepare(ctx)?;
        let original = prepared.original.reader()?.into_vec()?;
        for solve in
            [problems::vertex_cover, problems::dominating_set, problems::feedback_vertex_set]
        {
            let found = solve(ctx, &prepared.instance)?;
            let weights =
                found.vertices()?.map(|vertex| of_vertices[original[vertex as usize] as usize]);
            assert_eq!(
                [found.value, weights.into_vec()?.iter().sum()],
                [solve(ctx, plain)?.value; 2]
            );
        }
        assert_eq!(
            problems::max_cut(ctx, &prepared.instance)?.value,
            problems::max_cut(ctx, plain)?.value
        );
        for (source, &old) in (0..).zip(&original) {
            let found =
                shortest_paths(ctx, &prepared.instance, source)?.into_reader()?.into_vec()?;
            assert!(found.is_sorted_by_key(|reached| reached.vertex));
            let mut found =
                Vec::from_iter(found.iter().map(|to| (original[to.vertex as usize], to.distance)));
            found.sort_unstable();
            let known =
                shortest_paths(ctx, plain, old)?.into_reader()?.map(|to| (to.vertex, to.distance));
            assert_eq!(found, known.into_vec()?);
        }
        Ok(())
    });
}
