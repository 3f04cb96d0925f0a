"""Cost models, and the questions that need the search."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import bagpipe
import dimod
import dimod.serialization.coo
import networkx as nx
import numpy as np
import pytest
from oracles import noted


def tables(seed, count=7, entry=lambda rng: rng.random()):
    rng = random.Random(seed)
    scopes = [rng.sample(range(count), 2) for _ in range(2 * count)] + [[own] for own in range(count)]
    return [(own, np.reshape([entry(rng) for _ in range(3 ** len(own))], [3] * len(own))) for own in scopes]


def entries(model, assignment):
    return [table[tuple(assignment[own] for own in scope)] for scope, table in model]


def assignments(count=7):
    return itertools.product(range(3), repeat=count)


def dense(count):
    rng = random.Random(1)
    return [(pair, [[rng.randint(1, 9) for _ in "ab"] for _ in "ab"]) for pair in nx.complete_graph(count).edges]


@pytest.mark.parametrize("seed", range(4))
def test_tables_agree_with_brute_force(seed):
    model = tables(seed, entry=lambda rng: math.inf if rng.random() < 0.1 else rng.randint(-(10**12), 10**12))
    best = bagpipe.optimize(model)
    assert best.value == best.bound == min(sum(entries(model, each)) for each in assignments())
    assert (sum(entries(model, best.assignment)), type(best.value)) == (best.value, int)


def test_what_is_all_forbidden_or_no_number_is_an_error():
    with pytest.raises(bagpipe.NoSolutionError):
        bagpipe.optimize([(["x"], [0, math.inf]), (["x"], [math.inf, 0])])
    with pytest.raises(bagpipe.InputError):
        bagpipe.optimize([(["x"], [0, math.nan])])


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_agrees_with_dimods_exact_one(vartype, tmp_path):
    model = dimod.generators.gnm_random_bqm(9, 20, vartype, random_state=3)
    model.offset = 0
    least = pytest.approx(dimod.ExactSolver().sample(model).first.energy, abs=1e-4)
    found = bagpipe.DimodSampler().sample(model.relabel_variables({0: "first"}, inplace=False), seed=1)
    assert (found.first.energy, found.info["is_optimal"]) == (least, True)
    (path := tmp_path / "model").write_text(dimod.serialization.coo.dumps(model, vartype_header=True))
    assert model.energy(bagpipe.optimize(path).assignment) == least
    assert len(bagpipe.DimodSampler().sample(dimod.BQM(vartype))) == 0


def test_a_formulas_variables_count_from_one(tmp_path):
    (path := tmp_path / "plan.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    assert bagpipe.optimize(path) == bagpipe.Optimum(3, 3, {1: 1, 2: 0})


def test_marginal_map_and_samples_agree_with_brute_force():
    model, sums = tables(5), np.zeros((3, 3))
    for each in assignments():
        sums[each[4], each[1]] += math.prod(entries(model, each))
    found = bagpipe.infer("mmap", model, query=[4, 1])
    assert sums[found.assignment[4], found.assignment[1]] == sums.max() == pytest.approx(10**found.log10)
    drawn = bagpipe.infer("sample", model, samples=3000, seed=2).samples
    assert sum(each[4] == 0 for each in drawn) / 3000 == pytest.approx(sums[0].sum() / sums.sum(), abs=0.04)
    assert drawn == bagpipe.infer("sample", model, samples=3000, seed=2).samples


def test_time_gives_the_best_so_far_and_a_bound():
    model = dense(70)
    with noted("has not finished"):
        best = bagpipe.optimize(model, time=0)
    assert best.bound < best.value == sum(table[best.assignment[u]][best.assignment[v]] for (u, v), table in model)
    with noted("has not finished"):
        total = bagpipe.infer("pr", model, time=0)
    assert total.log10 < total.log10_bound < math.inf
    graph = nx.gnm_random_graph(200, 2000, seed=1)
    with noted("has not finished"):
        cover = bagpipe.solve("vertex-cover", graph, time=0)
    assert cover.bound < cover.value == len(cover.nodes)
    assert all(u in cover.nodes or v in cover.nodes for u, v in graph.edges)


def test_workers_give_what_one_machine_does():
    model = tables(6, count=12)
    with ThreadPoolExecutor(2) as pool:
        assert bagpipe.optimize(model, executor=pool).value == pytest.approx(bagpipe.optimize(model).value)
        for task in ["pr", "mar", "map"]:
            alone, shared = (bagpipe.infer(task, model, evidence={3: 1}, executor=own) for own in [None, pool])
            assert (shared.log10, shared.assignment) == (pytest.approx(alone.log10), alone.assignment)
            assert shared.marginals == {name: pytest.approx(own) for name, own in alone.marginals.items()}
