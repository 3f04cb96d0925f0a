"""Proofs of lower bounds, and path decompositions."""

import pickle
from itertools import combinations

import bagpipe
import networkx as nx
import pytest
from oracles import assert_decomposes

GRID = nx.grid_2d_graph(5, 5)


def test_the_minor_is_one_and_is_as_wide(small):
    found = bagpipe.decompose(small, exact=True, proof=True)
    sets = found.proof.branch_sets
    assert bagpipe.check_proof(small, found.proof) == found.proof.bound == found.width
    assert all(nx.is_connected(small.subgraph(nodes)) for nodes in sets)
    assert sum(map(len, sets)) == len(frozenset().union(*sets))
    touching = [(a, b) for a, b in combinations(range(len(sets)), 2) if nx.cut_size(small, sets[a], sets[b])]
    assert found.proof.edges == touching
    assert not touching or bagpipe.decompose(touching, exact=True).width == found.width


def test_a_proof_survives_files_pickles_and_another_numbering(tmp_path):
    found = bagpipe.decompose(GRID, exact=True, proof=True)
    found.proof.save(tmp_path / "grid.lb")
    for proof in [pickle.loads(pickle.dumps(found)).proof, bagpipe.Proof.open(GRID, tmp_path / "grid.lb")]:
        assert (proof.branch_sets, proof.reason) == (found.proof.branch_sets, found.proof.reason)
    assert bagpipe.check_proof(GRID, tmp_path / "grid.lb") == 5
    assert bagpipe.check_proof(list(GRID.edges)[::-1], found.proof) == 5
    assert "minor" in found.to_svg() and bagpipe.decompose(GRID).proof is None
    for other in [nx.minimum_spanning_tree(GRID), nx.path_graph(25)]:
        with pytest.raises(bagpipe.InvalidProofError):
            bagpipe.check_proof(other, found.proof)


def test_a_no_has_its_proof():
    with pytest.raises(bagpipe.NoSolutionError) as caught:
        bagpipe.decompose(GRID, k=4, proof=True)
    assert bagpipe.check_proof(GRID, pickle.loads(pickle.dumps(caught.value)).proof) == 5


def test_a_path_is_about_the_pathwidth():
    tree = nx.balanced_tree(3, 4)
    found = pickle.loads(pickle.dumps(bagpipe.decompose(tree, path=True)))
    assert_decomposes(tree, found)
    assert (found.width, found.lower_bound, found.is_path) == (4, 4, True)
    assert max(degree for _, degree in found.to_networkx().degree) == 2
    assert max(len(nx.node_boundary(tree, found.order[:taken])) for taken in range(len(tree))) == 4
    assert bagpipe.decompose(tree, start=found).lower_bound == 1
    with pytest.raises(bagpipe.NoSolutionError, match="pathwidth is above 3"):
        bagpipe.decompose(tree, path=True, k=3)


@pytest.mark.parametrize(
    "keywords", [{"path": True, "proof": True}, {"proof": True, "objective": "fill"}, {"shortcuts": False}]
)
def test_what_does_not_go_together_is_refused(keywords):
    with pytest.raises(bagpipe.InputError):
        bagpipe.decompose(GRID, **keywords)
