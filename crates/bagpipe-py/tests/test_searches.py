"""A width k, the guarantees, single heuristics, earlier results, and other shapes of a decomposition."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import bagpipe
import networkx as nx
import pytest
from oracles import assert_decomposes, noted

GRID = nx.grid_2d_graph(12, 12)
WEAK = {"heuristic": "min-degree", "reductions": False}


def test_k_is_granted_down_to_the_treewidth(small):
    width = bagpipe.decompose(small, exact=True).width
    single_bag = nx.empty_graph([frozenset(small)])
    for found in [bagpipe.decompose(small, k=width), bagpipe.improve(small, single_bag)]:
        assert_decomposes(small, found)
        assert found.width == width
    with pytest.raises(bagpipe.NoSolutionError, match=f"treewidth is above {width - 1}"):
        bagpipe.decompose(small, k=width - 1)


@pytest.mark.parametrize(
    ("method", "bound"),
    [("bodlaender-kloks", 2), ("pathwidth", 2), ("approx2", 5), ("approx3", 10), ("approx4", 11), ("approx5", 14)],
)
def test_a_guarantee_keeps_its_bound(method, bound):
    ring = nx.MultiGraph([*nx.cycle_graph("abcdefghijklmnopqrst").edges, ("a", "a")])
    with noted("1 loop"):
        found = bagpipe.decompose(ring, k=2, method=method)
    assert_decomposes(ring, found)
    assert found.width <= bound and [note.kind for note in found.notes] == ["simplified"]
    measure = "pathwidth" if method == "pathwidth" else "treewidth"
    with pytest.raises(bagpipe.NoSolutionError, match=f"{measure} is above 1"):
        bagpipe.decompose(nx.complete_graph(12), k=1, method=method)
    assert bagpipe.decompose(GRID, k=50, method=method).width <= 50
    with pytest.raises(bagpipe.LimitError, match="k of at most"):
        bagpipe.decompose(GRID, k=50, method=method, shortcuts=False)


def test_an_open_question_is_a_limit():
    with pytest.raises(bagpipe.LimitError, match=r"between .* more time"):
        bagpipe.decompose(GRID, k=11, time=0)


def test_improve_with_k_is_exact_and_a_bound_holds_only_for_its_graph():
    ring, path = nx.cycle_graph(9), nx.path_graph(9)
    of_ring = bagpipe.decompose(ring)
    assert bagpipe.improve(ring, of_ring, k=2).lower_bound == 2
    for found in [bagpipe.improve(path, of_ring, k=1), bagpipe.decompose(path, start=of_ring)]:
        assert_decomposes(path, found)
        assert found.width == 1
    with pytest.raises(bagpipe.NoSolutionError, match="above 1"):
        bagpipe.improve(ring, of_ring, k=1)
    for job in [lambda given: bagpipe.improve(ring, given), lambda given: bagpipe.decompose(ring, start=given)]:
        with pytest.raises(bagpipe.InvalidDecompositionError):
            job(bagpipe.decompose(path))


@pytest.mark.parametrize("objective", ["width", "fill", "height"])
def test_nothing_is_worse_than_the_start(objective):
    def score(graph=GRID, **options):
        return getattr(bagpipe.decompose(graph, objective=objective, **WEAK, **options).figures, objective)

    good = bagpipe.decompose(GRID, objective=objective)
    best = getattr(good.figures, objective)
    assert score() > best
    assert max(score(start=good), score(start=good, time=0), score(start=iter(good.order))) <= best
    assert score(list(GRID.edges)[::-1], start=pickle.loads(pickle.dumps(good))) <= best
    with ThreadPoolExecutor(1) as executor:
        assert score(start=good, executor=executor) <= best


@pytest.mark.parametrize(("aim", "name"), [({}, "hubs"), ({"k": 12}, "heuristics"), ({"objective": "fill"}, "anneal")])
def test_the_steps_that_ran_are_reported(aim, name):
    assert next(step for step in bagpipe.decompose(GRID, **aim).steps if step.name == name).runs > 0
    names = {step.name for step in bagpipe.decompose(GRID, without=["hubs", "anneal"], **aim).steps}
    assert names & {"heuristics", "hubs", "anneal"} == {"heuristics"}


def test_a_step_can_be_switched_off():
    graph = nx.random_regular_graph(3, 100, seed=1)
    assert bagpipe.decompose(graph, without=["refine", "minimise"]).bags != bagpipe.decompose(graph).bags


def test_a_start_may_be_a_file_or_a_tree(tmp_path):
    good = bagpipe.decompose(GRID)
    good.save(tmp_path / "good.td")
    for start in [tmp_path / "good.td", good.to_networkx()]:
        assert bagpipe.decompose(GRID, start=start, **WEAK).width == good.width
    assert bagpipe.decompose(GRID, start=good, **WEAK).lower_bound == good.lower_bound


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "approx5"}, "needs k"),
        ({"method": "approx6", "k": 1}, "the methods are: sliding"),
        ({"method": "approx5", "k": 1, "heuristic": "min-fill"}, "takes no heuristic"),
        ({"method": "approx5", "k": 1, "start": "abc"}, "takes no start"),
        ({"method": "outerplanar", "time": 1}, "takes no time"),
        ({"k": 1, "exact": True}, "takes no exact"),
        ({"k": 1, "objective": "fill"}, "takes no objective"),
        ({"k": 1, "executor": object()}, "takes no executor"),
        ({"k": -1}, "k is a whole number"),
        ({"heuristic": ["min-fill", "luck"]}, "the heuristics are: .*min-degree"),
        ({"without": ["refine", "luck"]}, "the steps are: .*anneal"),
        ({"start": ["a", "c"]}, "lacks 'b'"),
        ({"start": ["a", "b", "c", "b"]}, "repeats 'b'"),
        ({"start": ["a", "b", "d"]}, "no node 'd'"),
    ],
)
def test_what_makes_no_sense_is_refused(options, words):
    with pytest.raises(bagpipe.InputError, match=words):
        bagpipe.decompose([("a", "b"), ("b", "c")], **options)


def children_of(found):
    children = [[] for _ in found.bags]
    for bag, parent in zip(found.bags[1:], found.parents[1:], strict=True):
        children[parent].append(bag)
    return children


@pytest.mark.parametrize("objective", ["width", "fill"])
def test_a_nice_decomposition_changes_one_node_at_a_time(small, objective):
    found = bagpipe.decompose(small, objective=objective)
    nice = pickle.loads(pickle.dumps(found.nice()))
    assert_decomposes(small, nice)
    assert (nice.width, nice.lower_bound, nice.bags[0]) == (found.width, found.lower_bound, frozenset())
    for bag, children in zip(nice.bags, children_of(nice), strict=True):
        assert len(bag ^ children[0]) == 1 if len(children) == 1 else children == [bag, bag] if children else not bag


@pytest.mark.parametrize(("method", "bound"), [("contraction", 5), ("rank-tree", 7)])
def test_a_balanced_decomposition_is_binary_and_low(method, bound):
    path = nx.path_graph(300)
    balanced = bagpipe.decompose(path).balanced(method)
    assert_decomposes(path, balanced)
    depths = [0]
    for parent in balanced.parents[1:]:
        depths.append(depths[parent] + 1)
    assert balanced.width <= bound and max(depths) < 30 and max(map(len, children_of(balanced))) == 2
