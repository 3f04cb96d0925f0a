import itertools
import math
import random
from decimal import Decimal
from types import SimpleNamespace

import bagpipe
import numpy as np
import pytest


def models(variables, clauses):
    signs = itertools.product(*((-own, own) for own in range(1, variables + 1)))
    return [list(model) for model in signs if all(set(clause) & set(model) for clause in clauses)]


@pytest.mark.parametrize("seed", range(10))
def test_counts_marginals_and_samples_are_those_of_brute_force(seed):
    rng = random.Random(seed)
    clauses = [[rng.choice((-1, 1)) * rng.randint(1, 8) for _ in range(3)] for _ in range(12)]
    every = models(8, clauses)
    assert bagpipe.count(np.array(clauses), variables=8).value == len(every)
    assert bagpipe.count(clauses, variables=8, shown=[1, 2, 3]).value == len({tuple(own[:3]) for own in every})
    weighted = bagpipe.count(clauses, variables=8, weights={1: -0.5, -2: 3}).value
    assert weighted == pytest.approx(sum((-0.5 if 1 in own else 1) * (3 if -2 in own else 1) for own in every))
    left = [own for own in every if -4 in own]
    found = bagpipe.prepare_formula(clauses, variables=8).count([-4], marginals=True, samples=20)
    assert found.marginals == {own: sum(own in model for model in left) for own in range(1, 9)}
    assert len(found.samples) == 20 * bool(left) and all(sample in left for sample in found.samples)
    direct = bagpipe.count(clauses, variables=8, assume=[-4], marginals=True)
    assert (direct.value, direct.marginals) == (len(left), found.marginals)


def test_numbers_of_any_size_cross_whole():
    with pytest.warns(bagpipe.BagpipeWarning, match="19998 variables are in no clause"):
        found = bagpipe.count([], variables=20000, xors=[[1, 2]])
    assert found.value == 2**19999 and "6020" in repr(found)
    tiny = bagpipe.count([[1], [2]], weights={1: Decimal("3e-400"), 2: 1e-200}).value
    assert tiny == Decimal("3e-600")
    none = bagpipe.count([[1], [-1]])
    assert (none.value, none.log10, none.is_satisfiable) == (0, -math.inf, False)


def test_a_file_and_pysat_are_read(tmp_path):
    path = tmp_path / "f.cnf"
    path.write_text("c ind 1 0\np cnf 2 1\n1 2 0\n")
    with pytest.warns(bagpipe.BagpipeWarning, match="project_ind=True"):
        assert bagpipe.count(path).value == 3
    assert bagpipe.count(path, project_ind=True).value == 2
    with pytest.warns(bagpipe.BagpipeWarning, match="comments ignored"):
        assert bagpipe.count(SimpleNamespace(nv=2, clauses=[[1, 2]], comments=["c ind 1 0"])).value == 3


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ([[1, 0]], {}, "cannot be 0"),
        ([1, 2], {}, "some literals"),
        ([["a"]], {}, "whole number"),
        ([[3]], {"variables": 2}, "no variable 3"),
        ([[1]], {"weights": {1: math.nan}}, "finite"),
        ([[1, 2]], {"weights": {1: -1}, "samples": 1}, "at least 0"),
    ],
)
def test_faults_are_named(formula, options, message):
    with pytest.raises(bagpipe.InputError, match=message):
        bagpipe.count(formula, **options)


def test_time_that_runs_out_is_no_number():
    rng = random.Random(1)
    clauses = [[rng.choice((-1, 1)) * rng.randint(1, 200) for _ in range(3)] for _ in range(400)]
    with pytest.raises(bagpipe.LimitError, match="not finished"):
        bagpipe.count(clauses, time=0.2)
