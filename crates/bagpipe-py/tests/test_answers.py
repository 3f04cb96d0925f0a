import itertools
import pickle
import random

import bagpipe
import networkx as nx
import numpy as np
import pytest
from oracles import subsets


def weighted(graph, least):
    rng = random.Random(graph.size())
    for _, data in graph.nodes(data=True):
        data["weight"] = rng.randint(least, 9) / 4
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.randint(least, 9)
    return graph


def copied(result):
    assert "<b>" not in result._repr_html_()
    return pickle.loads(pickle.dumps(result))


def test_problems_match_brute_force(small):
    graph = weighted(small, -2)
    weight = lambda nodes: sum(graph.nodes[node]["weight"] for node in nodes)  # noqa: E731
    covers = [chosen for chosen in subsets(graph) if all(u in chosen or v in chosen for u, v in graph.edges)]
    cover = copied(bagpipe.solve("vertex-cover", graph))
    assert set(cover.nodes) in covers and cover.value == weight(cover.nodes) == min(map(weight, covers))
    assert bagpipe.solve("vertex-cover", graph, weights=False).value == min(map(len, covers))
    assert bagpipe.solve("count-independent-sets", graph).value == len(covers)

    heaviest = max(nx.cut_size(graph, side, weight="weight") for side in subsets(graph))
    by_pairs = {(v, u): w for u, v, w in graph.edges(data="weight")}
    assert bagpipe.solve("max-cut", graph, decomposition=bagpipe.decompose(graph)).value == heaviest
    assert bagpipe.solve("max-cut", nx.to_scipy_sparse_array(graph)).value == heaviest
    assert bagpipe.solve("max-cut", list(graph.edges), weights=by_pairs).value == heaviest

    colouring = copied(bagpipe.solve("coloring", graph))
    assert all(colouring.labels[u] != colouring.labels[v] for u, v in graph.edges)
    assert len(set(colouring.labels.values())) == colouring.value


def test_edges_counts_and_refusals():
    tree = bagpipe.solve(
        "steiner-tree", np.array([[5, 6], [6, 7], [5, 7]]), weights=np.array([1, 1, 3]), terminals=[5, 7]
    )
    assert (tree.value, sorted(map(sorted, tree.edges))) == (2, [[5, 6], [6, 7]])
    assert bagpipe.solve("count-independent-sets", nx.empty_graph(20_000)).value == 2**20_000
    with pytest.raises(bagpipe.NoSolutionError):
        bagpipe.solve("hamiltonian-cycle", nx.petersen_graph())
    with pytest.raises(bagpipe.LimitError, match="width"):
        bagpipe.solve("feedback-vertex-set", nx.complete_graph(60))
    for problem, options in [
        ("clique", {}),
        ("k-closure", {}),
        ("tsp", {"weights": "km"}),
        ("tsp", {"weights": ["x"]}),
    ]:
        with pytest.raises(bagpipe.InputError):
            bagpipe.solve(problem, [(1, 2)], **options)


def test_searches_and_the_index_match_networkx(small, tmp_path):
    graph = weighted(nx.DiGraph(list(small.edges)), 0)
    built = bagpipe.reachability(graph, distances=True)
    built.save(tmp_path / "index")
    stored = bagpipe.Reachability.open(tmp_path / "index")
    index = pickle.loads(pickle.dumps(built))
    for source in graph:
        distances = nx.single_source_dijkstra_path_length(graph, source)
        assert copied(bagpipe.sssp(graph, source)).distances == distances
        assert bagpipe.bfs(graph, source).distances == nx.single_source_shortest_path_length(graph, source)
        visits = list(bagpipe.dfs(graph, source))
        assert visits[0] == (source, None, None) and {visit.node for visit in visits} == distances.keys()
        assert all(graph.has_edge(visit.parent, visit.node) for visit in visits[1:])
        reached = index.reachable_set(source)
        assert set(index.reachable_from(source)) == distances.keys() == reached == pickle.loads(pickle.dumps(reached))
        assert [node in reached for node in [*graph, "a stranger"]] == [*(node in distances for node in graph), False]
        assert index.reaches_each((source, node) for node in graph) == [node in distances for node in graph]
        assert [stored.distance(source, node) for node in graph] == [distances.get(node) for node in graph]


def test_arrays_of_pairs_and_negative_cycles():
    index = bagpipe.reachability(np.array([[0, 1], [1, 2]]), directed=True)
    assert index.reaches_each(np.array([[0, 2], [2, 0]])) == [True, False]
    with pytest.raises(bagpipe.InputError, match="no node"):
        index.reaches_each(np.array([[0, 2**32]]))
    with pytest.raises(bagpipe.NoSolutionError, match="negative"):
        bagpipe.sssp([(0, 1, 1), (1, 0, -2)], 0, directed=True)


def test_outerplanarity_matches_networkx(small):
    verdict = copied(bagpipe.outerplanarity(small))
    assert bool(verdict) == nx.is_planar(nx.compose(small, nx.star_graph(["apex", *small])))
    assert set(verdict.circle) == set(small) if verdict else all(small.has_edge(*edge) for edge in verdict.edges)
    assert bool(verdict.edges) == (verdict.minor in ("K4", "K2,3"))


@pytest.mark.parametrize("seed", range(4))
def test_inference_matches_the_whole_table(seed):
    rng = np.random.default_rng(seed)
    sizes = dict(zip("abcde", [2, 3, 2, 4, 3], strict=True))
    scopes = ["ab", "cb", "dca", "ed", "e"]
    tables = [rng.random([sizes[name] for name in scope]) for scope in scopes]
    factors = [
        (tuple(scope), table if seed % 2 else table.tolist()) for scope, table in zip(scopes, tables, strict=True)
    ]
    whole = np.einsum(",".join(scopes) + "->abcde", *tables)[:, 1]
    found = copied(bagpipe.infer("mar", factors, evidence={"b": 1}))
    assert 10**found.log10 == pytest.approx(whole.sum())
    assert list(found.marginals["d"].values()) == pytest.approx(whole.sum((0, 1, 3)) / whole.sum())
    likeliest = bagpipe.infer("map", factors, evidence={"b": 1}).assignment
    assert whole[tuple(likeliest[name] for name in "acde")] == whole.max()


def test_a_model_from_a_file(tmp_path):
    (tmp_path / "m.uai").write_text("MARKOV 2 2 2 1 2 0 1 4 1 0 2 0")
    (tmp_path / "evidence").write_text("1 0 1")
    assert 10 ** bagpipe.infer("pr", tmp_path / "m.uai", evidence=tmp_path / "evidence").log10 == pytest.approx(2)
    with pytest.raises(bagpipe.NoSolutionError, match="impossible"):
        bagpipe.infer("pr", tmp_path / "m.uai", evidence={1: 1})


def test_a_model_larger_than_the_budget_is_streamed(tmp_path):
    count = 50_000
    scopes = "".join(f"2 {variable} {variable + 1}\n" for variable in range(count - 1))
    (tmp_path / "m.uai").write_text(f"MARKOV {count} {'2 ' * count} {count - 1}\n{scopes}{'4 3 1 1 3 ' * (count - 1)}")
    found = bagpipe.infer("mar", tmp_path / "m.uai", evidence={np.int64(7): 1}, memory="16M")
    assert found.log10 == pytest.approx((count - 1) * np.log10(4), rel=1e-12)
    assert (found.marginals[7], found.marginals[8]) == ({0: 0, 1: 1}, pytest.approx({0: 0.25, 1: 0.75}))
    for wrong in [{7: 2}, {count: 0}, {"7": 0}]:
        with pytest.raises(bagpipe.InputError, match="no variable"):
            bagpipe.infer("pr", tmp_path / "m.uai", evidence=wrong)


def test_the_budget_that_a_refusal_names_suffices(tmp_path):
    (tmp_path / "m.uai").write_text("MARKOV 1 1000000 0")
    with pytest.raises(bagpipe.LimitError, match=r'give memory="\d+M"') as refusal:
        bagpipe.infer("pr", tmp_path / "m.uai", memory="16M")
    advice = str(refusal.value).split('"')[1]
    assert bagpipe.infer("pr", tmp_path / "m.uai", memory=advice).log10 == pytest.approx(6)


def test_a_path_is_one_that_numpy_takes():
    rng = np.random.default_rng(0)
    for equation in ["ab,bc,cd,da,ae->e", "aab,b", "ab->a", "a,,b"]:
        arrays = [rng.random([3] * len(term)) for term in equation.split("->")[0].split(",")]
        found = copied(bagpipe.contract(equation, shapes=[array.shape for array in arrays]))
        assert np.allclose(
            np.einsum(equation, *arrays, optimize=["einsum_path", *found.path]), np.einsum(equation, *arrays)
        )
    chain = bagpipe.contract([*itertools.pairwise(range(4)), (3,)], [0], dict.fromkeys(range(4), 8))
    assert 2**chain.log2_flops == pytest.approx(3 * 64)
