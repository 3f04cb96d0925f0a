"""The index of distances against NetworkX, also after new weights."""

import math
import pickle
import random

import bagpipe
import networkx as nx
import numpy as np
import pytest


def assert_follows(index, graph):
    expected = dict(nx.all_pairs_dijkstra_path_length(graph))
    nodes = list(graph)
    assert index.distance_matrix(nodes, nodes) == [[expected[a].get(b) for b in nodes] for a in nodes]
    for source in nodes[:3]:
        assert index.distances_from(source) == expected[source]
        assert index.distances_each((source, node) for node in nodes) == list(map(expected[source].get, nodes))
        for target in nodes:
            path = index.path(source, target)
            assert (path and nx.path_weight(graph, path, "weight")) == expected[source].get(target)


@pytest.mark.parametrize("compact", [False, True])
def test_answers_follow_the_weights(compact):
    rng = random.Random(1)
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 90, seed=2, directed=True), lambda node: (node, "x"))
    nx.set_edge_attributes(graph, {edge: rng.randrange(40) / 4 for edge in graph.edges}, "weight")
    index = bagpipe.reachability(graph, distances=True, compact=compact)
    assert_follows(index, graph)

    edges = [(*edge, rng.randrange(40) / 8) for edge in rng.sample(list(graph.edges), 90)]
    index.reweigh(edges)
    graph.add_weighted_edges_from(edges)
    assert_follows(pickle.loads(pickle.dumps(index)), graph)

    with pytest.warns(bagpipe.BagpipeWarning, match="infinite"):
        index.reweigh([(a, b, math.inf) for a, b, _ in edges[:20]], partial=True)
    assert_follows(index, nx.restricted_view(graph, [], [edge[:2] for edge in edges[:20]]))
    index.reweigh(edges[:20], partial=True)
    with pytest.raises(bagpipe.InputError, match="lacks the edge from"):
        index.reweigh(edges[1:])
    assert_follows(index, graph)


def test_arrays_cross_as_a_whole():
    index = bagpipe.reachability(np.array([[0, 1], [1, 2]]), directed=True, distances=True, weights=[0.5, 2])
    assert index.distances_each(np.array([[0, 2], [2, 0]])).tolist() == [2.5, math.inf]
    assert index.distance_matrix(np.array([0, 1]), [0, 1, 2]).tolist() == [[0, 0.5, 2.5], [math.inf, 0, 2]]
    index.reweigh(np.array([[1, 2]]), weights=[1], partial=True)
    assert index.distance(0, 2) == 1.5


def test_a_negative_cycle_is_named():
    with pytest.raises(bagpipe.NoSolutionError, match="negative cycle") as caught:
        bagpipe.reachability([("a", "b", 1), ("b", "c", 1), ("c", "b", -2)], directed=True, distances=True)
    assert sorted(caught.value.cycle) == ["b", "c"]


def test_offsets_count_bases(tmp_path):
    (tmp_path / "g.gfa").write_text("S\t1\tACGT\nS\t2\tAC\nL\t1\t+\t2\t-\t0M\n")
    index = bagpipe.reachability(bagpipe.File(tmp_path / "g.gfa", oriented=True), distances=True)
    assert (index.distance("1+", "2-", offsets=(3, 1)), index.path("2+", "1-")) == (2, ["2+", "1-"])


def test_an_outerplanar_graph_is_indexed_on_its_own_decomposition():
    graph = nx.ladder_graph(9)
    index = bagpipe.reachability(graph, distances=True, outerplanar=True)
    assert {node: index.distance(3, node) for node in graph} == nx.shortest_path_length(graph, 3)
    with pytest.raises(bagpipe.NoSolutionError):
        bagpipe.reachability(nx.complete_graph(4), outerplanar=True)
