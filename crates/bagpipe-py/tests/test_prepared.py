import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import bagpipe
import networkx as nx
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::bagpipe.BagpipeWarning")


def weighted_grid():
    rng = random.Random(1)
    graph = nx.grid_2d_graph(4, 9)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 9) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.randint(1, 9) for node in graph}, "weight")
    return graph


@pytest.mark.parametrize("is_given", [False, True])
def test_a_prepared_graph_answers_as_its_source_does(is_given):
    graph = weighted_grid()
    given = nx.approximation.treewidth_min_degree(graph)[1].copy() if is_given else None
    if given is not None:
        given = nx.relabel_nodes(given, lambda bag: bag | {(0, 0), (3, 8)})
    prepared = bagpipe.prepare(graph, decomposition=given)
    for source in [(0, 0), (2, 5)]:
        assert bagpipe.sssp(prepared, source).distances == nx.single_source_dijkstra_path_length(graph, source)
        assert bagpipe.bfs(prepared, source).distances == nx.single_source_shortest_path_length(graph, source)
    other = {node: sum(node) + 1 for node in graph}
    for problem, weights in [("vertex-cover", True), ("vertex-cover", other), ("max-cut", True), ("coloring", True)]:
        found, expected = (bagpipe.solve(problem, each, weights=weights) for each in (prepared, graph))
        assert found.value == expected.value
    assert bagpipe.decompose(prepared).bags == bagpipe.decompose(graph).bags
    assert bagpipe.decompose(prepared, exact=True).width == 4
    assert list(map(str, bagpipe.bfs(prepared, (0, 0)).notes)) == ["edge weights ignored", "vertex weights ignored"]
    with ThreadPoolExecutor(3) as pool:
        assert all(len(tree.order) == 36 for tree in pool.map(lambda source: bagpipe.sssp(prepared, source), graph))


def test_what_only_the_source_knows_is_asked_of_prepare():
    graph = weighted_grid()
    prepared = bagpipe.prepare(graph)
    with pytest.raises(bagpipe.InputError, match="edge_weights=False to prepare"):
        bagpipe.sssp(prepared, (0, 0), weights=False)
    assert bagpipe.sssp(bagpipe.prepare(graph, edge_weights=False), (0, 0)).distances[3, 8] == 11
    with pytest.raises(bagpipe.InputError, match="directed=True to prepare"):
        bagpipe.bfs(prepared, (0, 0), directed=True)
    with pytest.raises(TypeError, match="cannot leave its process"):
        pickle.dumps(prepared)


@pytest.fixture
def ladder(tmp_path):
    path = tmp_path / "ladder.txt"
    path.write_text("".join(f"{v} {v + 2}\n{v} {v ^ 1}\n" for v in range(200_000)))
    return path


def test_a_file_is_read_and_decomposed_once(ladder):
    prepared = bagpipe.prepare(ladder, memory="16M")
    ladder.unlink()
    assert bagpipe.bfs(prepared, 0).distances["200000"] == 100_000
    # The steps of a search have their times, which no second search would repeat.
    small = bagpipe.prepare(nx.random_regular_graph(3, 60, seed=1))
    assert bagpipe.decompose(small).steps == bagpipe.decompose(small).steps != []
    assert bagpipe.decompose(small, seed=1).steps != bagpipe.decompose(small).steps


def test_it_outlives_an_interrupted_question(ladder):
    def interrupt(*_):
        raise KeyboardInterrupt

    prepared = bagpipe.prepare(ladder, memory="16M")
    with pytest.raises(KeyboardInterrupt):
        for seed in range(100):  # Until one lasts long enough to report its progress.
            bagpipe.solve("dominating-set", prepared, seed=seed, progress=interrupt)
    assert bagpipe.solve("vertex-cover", prepared).value == 100_001
