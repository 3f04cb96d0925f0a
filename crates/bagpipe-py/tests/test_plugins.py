import math

import bagpipe
import cotengra
import networkx as nx
import numpy as np
import opt_einsum
import pytest
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork


def lattice():
    inputs, output, shapes, sizes = cotengra.utils.lattice_equation([4, 5], d_min=2, d_max=3, seed=1)
    rng = np.random.default_rng(0)
    return (
        inputs,
        output,
        sizes,
        cotengra.utils.inputs_output_to_eq(inputs, output),
        [rng.random(shape) for shape in shapes],
    )


def test_opt_einsum_takes_the_optimiser():
    *_, equation, arrays = lattice()
    found = opt_einsum.contract(equation, *arrays, optimize=bagpipe.ContractionOptimizer(time=0.05))
    assert found == pytest.approx(opt_einsum.contract(equation, *arrays, optimize="greedy"))


def test_cotengra_gets_the_slices_and_counts_the_same():
    inputs, output, sizes, equation, arrays = lattice()
    optimizer = bagpipe.ContractionOptimizer(max_size=5)
    tree = cotengra.array_contract_tree(inputs, output, sizes, optimize=optimizer, canonicalize=False)
    assert set(tree.sliced_inds) == set(optimizer.last.sliced) != set()
    assert tree.max_size() <= 32
    assert math.log2(tree.contraction_cost()) == pytest.approx(optimizer.last.log2_flops)
    expected = opt_einsum.contract(equation, *arrays, optimize="greedy")
    assert tree.contract(arrays) == pytest.approx(expected)
    assert cotengra.einsum(equation, *arrays, optimize=optimizer) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="no slices"):
        opt_einsum.contract_path(equation, *arrays, optimize=optimizer)


@pytest.mark.parametrize("function", [nx.approximation.treewidth_min_degree, nx.approximation.treewidth_min_fill_in])
def test_networkx_dispatches_to_the_backend(small, function):
    width, tree = function(small, backend="bagpipe")
    assert nx.is_tree(tree) and all(isinstance(bag, frozenset) for bag in tree)
    assert bagpipe.validate(small, tree) == width <= function(small)[0]
    assert function(nx.Graph(), backend="bagpipe")[0] == function(nx.Graph())[0]


@pytest.mark.parametrize("seed", range(3))
def test_pgmpy_takes_the_order_and_agrees(seed):
    model = DiscreteBayesianNetwork.get_random(n_nodes=10, edge_prob=0.3, n_states=3, seed=seed)
    seen, *_, first, second = nx.topological_sort(model)
    evidence = {seen: 1}
    order = bagpipe.elimination_order(model, [first, second], evidence)
    assert sorted(order) == sorted(set(model) - {first, second, seen})
    query = VariableElimination(model).query
    expected = query([first, second], evidence)
    assert query([first, second], evidence, elimination_order=order, show_progress=False) == expected
    marginal = bagpipe.infer("mar", model, evidence=evidence).marginals[first]
    assert list(marginal.values()) == pytest.approx(expected.marginalize([second], inplace=False).values)

    markov = model.to_markov_model()
    assert sorted(bagpipe.elimination_order(markov)) == sorted(markov)
