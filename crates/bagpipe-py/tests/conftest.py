import networkx as nx
import pytest


@pytest.fixture(params=range(6))
def small(request):
    """A seeded graph whose nodes are of mixed types that cannot be sorted."""
    graph = nx.gnm_random_graph(9, 6 + 3 * request.param, seed=request.param)
    return nx.relabel_nodes(graph, lambda v: [v, str(v), (v, "<b>")][v % 3])
