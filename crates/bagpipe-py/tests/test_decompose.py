import dataclasses
import gzip
import pickle
import subprocess
import sys
from pathlib import Path
from xml.dom import minidom

import bagpipe
import networkx as nx
import numpy as np
import pytest
import rustworkx
import scipy.sparse
from oracles import assert_decomposes, figures

COMMAND = Path(sys.executable).with_name("bagpipe")


@pytest.mark.parametrize("objective", ["width", "cost", "fill", "height"])
def test_the_figures_are_those_of_the_order(small, objective):
    sizes = {node: 2 + at % 3 for at, node in enumerate(small)}
    first = bagpipe.decompose(small, objective=objective, sizes=sizes)
    for found in [first, pickle.loads(pickle.dumps(first))]:
        assert_decomposes(small, found)
        assert dataclasses.astuple(found.figures) == pytest.approx(figures(small, found.order, sizes))
        assert (found.order, found.bags) == (first.order, first.bags)
        assert bagpipe.validate(small, found) == bagpipe.validate(small, found.to_networkx()) == found.width


def test_each_kind_of_graph_keeps_its_nodes():
    graph = nx.petersen_graph()
    edges = np.array(graph.edges)
    holed = rustworkx.PyGraph()
    holed.extend_from_edge_list([(u + 1, v + 1) for u, v in graph.edges])
    holed.remove_node(0)
    matrix = nx.to_scipy_sparse_array(graph)
    for given, name in [
        (iter(graph.edges), int),
        (nx.MultiDiGraph(graph), int),
        (nx.to_dict_of_lists(graph), int),
        (nx.to_dict_of_dicts(graph), int),
        ({frozenset(edge) for edge in graph.edges}, int),
        (matrix, int),
        (scipy.sparse.tril(scipy.sparse.csc_matrix(matrix)), int),
        (np.asfortranarray(edges.astype(">i2")), int),
        (edges * 2, lambda v: 2 * v),
        (edges - 2**40, lambda v: v - 2**40),
        (edges.astype(str), str),
        (holed, lambda v: v + 1),
    ]:
        found = bagpipe.decompose(given, exact=True)
        assert_decomposes(nx.relabel_nodes(graph, name), found)
        assert (found.width, found.is_optimal) == (4, True)


@pytest.mark.parametrize("empty", [[], nx.Graph(), np.zeros((0, 2)), scipy.sparse.csr_array((0, 0))])
def test_an_empty_graph_has_one_empty_bag(empty):
    found = pickle.loads(pickle.dumps(bagpipe.decompose(empty)))
    assert (found.width, found.order, found.bags) == (0, [], [frozenset()])


@pytest.mark.parametrize(
    ("graph", "options", "error", "words"),
    [
        (["ab", "bc"], {}, bagpipe.InputError, "edge 0 is 'ab'"),
        ([(1, 2, "x")], {}, bagpipe.InputError, "two nodes"),
        (np.eye(3), {}, bagpipe.InputError, "scipy.sparse"),
        (scipy.sparse.eye(2, 3), {}, bagpipe.InputError, "square"),
        (7, {}, TypeError, "no graph"),
        ("missing.gr", {}, FileNotFoundError, "missing.gr"),
        ([(1, 2)], {"objective": "speed"}, bagpipe.InputError, "height"),
        ([(1, 2)], {"time": -1}, bagpipe.InputError, "seconds"),
        ([(1, 2)], {"memory": "1K"}, bagpipe.InputError, "16M"),
        ([(1, 2)], {"thread": 1}, TypeError, "thread"),
        ([(1, 2)], {"sizes": {3: 2}}, bagpipe.InputError, "no node 3"),
        ([(1, 2)], {"sizes": [2, 0]}, bagpipe.InputError, "at least 1"),
        ([(1, 2)], {"exact": True, "objective": "fill"}, bagpipe.InputError, "only the width"),
    ],
)
def test_bad_input_says_the_cause(graph, options, error, words):
    with pytest.raises(error, match=words):
        bagpipe.decompose(graph, **options)


def test_an_invalid_decomposition_is_refused_in_the_callers_nodes():
    found = bagpipe.decompose([("a", "b"), ("b", "c")])
    assert bagpipe.validate([("c", "b"), ("a", "b")], found) == 1
    with pytest.raises(bagpipe.InvalidDecompositionError, match=r"'a'.*'c'"):
        bagpipe.validate([("a", "b"), ("b", "c"), ("a", "c")], found)
    with pytest.raises(bagpipe.InvalidDecompositionError, match="no node 'c'"):
        bagpipe.validate([("a", "b")], found)


def test_a_file_beyond_the_budget_is_streamed(tmp_path):
    graph = tmp_path / "strip.gr"
    subprocess.run([COMMAND, "generate", "strip", "-n", "200000", "-k", "3", "-o", graph], check=True)
    phases = set()
    found = bagpipe.decompose(graph, memory="16M", scratch=tmp_path, progress=lambda phase, *_: phases.add(phase))
    assert (found.width, bool(phases)) == (3, True)
    assert sum(map(int, found.iter_order())) == 200_000 * 200_001 // 2
    assert max(map(len, found.iter_bags())) == 4
    found.save(tmp_path / "strip.td.gz")
    assert gzip.decompress((tmp_path / "strip.td.gz").read_bytes()).startswith(b"s td")
    assert not {"bags", "order", "nodes"} & vars(found).keys()
    assert subprocess.run([COMMAND, "validate", graph, tmp_path / "strip.td.gz"]).returncode == 0
    with pytest.raises(bagpipe.LimitError, match="memory"):
        bagpipe.decompose(graph, memory="16M", objective="fill")


def test_the_height_is_made_small_beyond_memory(tmp_path):
    graph = tmp_path / "path.gr"
    subprocess.run([COMMAND, "generate", "path", "-n", "100000", "-o", graph], check=True)
    found = bagpipe.decompose(graph, memory="16M", objective="height")
    assert 17 <= found.figures.height <= 26
    assert max(map(len, found.iter_bags())) == found.width + 1 == 3


def test_what_a_file_has_beside_is_named(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text("from,to,km,toll\nAyr,Oban,9,1\nOban,Wick,5,2\n")
    with pytest.warns(UserWarning, match="km"):
        found = bagpipe.sssp(bagpipe.File(path, columns="from,to,toll"), "Ayr")
    assert found.distances == {"Ayr": 0, "Oban": 1, "Wick": 3}


@pytest.mark.parametrize("nodes", [["<a>", "b&", "c d"], [1, "1", ""], range(200)])
def test_the_picture_is_well_formed(nodes):
    picture = bagpipe.decompose(nx.path_graph(nodes))._repr_svg_()
    texts = {text.firstChild.data for text in minidom.parseString(picture).getElementsByTagName("text")}
    assert any("width 1" in text for text in texts)
    assert texts.issuperset(nodes) or "<a>" not in nodes
