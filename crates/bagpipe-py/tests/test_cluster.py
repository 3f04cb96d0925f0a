import contextlib
import dataclasses
import functools
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import bagpipe
import networkx as nx
import pytest
from distributed import Client, LocalCluster
from oracles import assert_decomposes

HARD = nx.random_regular_graph(3, 200, seed=1)
TENSORS = [[frozenset(edge) for edge in HARD.edges(node)] for node in HARD]
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster, Client(cluster) as client:
        yield client


class Recorder:
    """Runs each call at once, and loses those whose numbers it is given."""

    def __init__(self, lost=(), error=ConnectionError):
        self.lost = lost
        self.error = error
        self.calls = []

    def submit(self, function, *arguments):
        future = Future()
        if len(self.calls) in self.lost:
            future.set_exception(self.error("gone"))
        else:
            future.set_result(function(*arguments))
        self.calls.append((*arguments, future))
        return future


def test_the_graph_is_sent_once_and_the_best_is_handed_on():
    executor = Recorder()
    found = bagpipe.decompose(HARD, time=0.5, executor=executor, workers=2)
    jobs, turns, futures = zip(*executor.calls, strict=True)
    results = [future.result() for future in futures]
    assert [job is not None for job in jobs] == [True] * 2 + [False] * 4
    assert len({turn.seed for turn in turns}) == 6
    assert turns[2].start.order == min(results[:2]).order
    assert all(result.score <= turn.start.score for turn, result in zip(turns[2:], results[2:], strict=True))
    assert (found.width, found.lower_bound) == (min(results).score, max(result.lower_bound for result in results))
    assert_decomposes(HARD, found)


@pytest.mark.parametrize("lost", [[0], range(99)])
def test_lost_rounds_are_named_and_survived(lost):
    with pytest.warns(RuntimeWarning, match="gone"):
        found = bagpipe.contract(TENSORS, time=0.3, max_size=20, executor=Recorder(lost), workers=2)
    assert found.log2_size <= 20 and found.to_cotengra().is_complete()


def test_pools_prove_and_refuse():
    grid = nx.grid_2d_graph(6, 6)
    for pool in [ThreadPoolExecutor(2), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))]:
        with pool:
            found = bagpipe.decompose(grid, exact=True, executor=pool)
            assert (found.width, found.lower_bound) == (6, 6)
            assert bagpipe.decompose(nx.path_graph(15), objective="height", time=0.2, executor=pool).figures.height == 4
            with pytest.raises(bagpipe.InputError, match="only the width"):
                bagpipe.decompose(grid, exact=True, objective="fill", executor=pool)


def test_dask_spreads_a_batch(client):
    graphs = [nx.complete_graph(4), [(1, 2)], "missing.gr", nx.cycle_graph(5)]
    first, second, third, fourth = bagpipe.batch(graphs, executor=client, return_errors=True)
    assert (first.width, second.bags, type(third), fourth.width) == (3, [{1, 2}], FileNotFoundError, 2)
    covers = bagpipe.batch(graphs[:2], functools.partial(bagpipe.solve, "vertex-cover"))
    assert [cover.value for cover in covers] == [3, 1]
    with pytest.raises(FileNotFoundError):
        bagpipe.batch(graphs, executor=client)


@pytest.mark.filterwarnings("ignore:a worker's round was lost")
def test_dask_survives_a_killed_worker(client):
    assert bagpipe.contract(TENSORS, time=0.5, executor=client).to_cotengra().is_complete()
    address, process = next(iter(client.run(os.getpid).items()))

    def kill_at_work():
        while not client.processing().get(address):
            time.sleep(0.01)
        os.kill(process, signal.SIGKILL)

    killer = threading.Thread(target=kill_at_work, daemon=True)
    killer.start()
    found = bagpipe.decompose(HARD, time=3, executor=client)
    killer.join()
    assert address not in client.nthreads()
    assert_decomposes(HARD, found)


def test_rounds_end_when_the_proof_is_given_up():
    class GivesUp(Recorder):
        def submit(self, function, job, turn):
            return super().submit(function, job, dataclasses.replace(turn, end=0))

    executor = GivesUp()
    assert not bagpipe.decompose(HARD, exact=True, executor=executor, workers=1).is_optimal
    assert executor.calls


class Stuck:
    """Takes each task, and never starts one."""

    def submit(self, *_):
        return Future()


@pytest.mark.parametrize("options", [{"time": 1}, {}])
def test_a_stuck_executor_is_no_worse_than_the_quick_pass(options, monkeypatch):
    monkeypatch.setattr("bagpipe._cluster.STARTING_SECONDS", 0)
    monkeypatch.setattr("bagpipe._cluster.QUICK_PASSES", 0)
    # However slow the machine is, the quick pass is not cut short.
    monkeypatch.setattr("bagpipe._cluster.watched", contextlib.nullcontext)
    with pytest.warns(RuntimeWarning, match="no worker answered"):
        assert bagpipe.decompose(HARD, executor=Stuck(), **options).width <= bagpipe.decompose(HARD).width
        found = bagpipe.contract(TENSORS[:80], executor=Stuck(), **options)
        assert found.log2_flops <= bagpipe.contract(TENSORS[:80]).log2_flops


def test_an_executor_that_is_shut_down_is_done_without():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.warns(RuntimeWarning, match="shutdown"):
        assert bagpipe.decompose(nx.petersen_graph(), exact=True, executor=pool).lower_bound == 4
    with pytest.warns(RuntimeWarning, match="shutdown"):
        assert bagpipe.batch([nx.cycle_graph(4)], executor=pool)[0].width == 2


def test_dask_without_workers_is_done_without(monkeypatch):
    monkeypatch.setattr("bagpipe._batch.STARTING_SECONDS", 0)
    with LocalCluster(n_workers=0, **LOCAL) as cluster, Client(cluster, set_as_default=False) as empty:
        with pytest.warns(RuntimeWarning, match="no worker"):
            assert_decomposes(HARD, bagpipe.decompose(HARD, time=0.2, executor=empty))
        with pytest.warns(RuntimeWarning, match="no worker"):
            assert bagpipe.batch([nx.cycle_graph(4)], executor=empty)[0].width == 2


def test_a_sum_is_split_among_the_workers_and_a_lost_case_is_solved_again(client):
    model = [(edge, [[2, 1], [1, 3]]) for edge in nx.petersen_graph().edges]
    expected = pytest.approx(bagpipe.infer("pr", model).log10)
    assert bagpipe.infer("pr", model, executor=client).log10 == expected
    executor = Recorder(lost=[1], error=BrokenExecutor)
    assert bagpipe.infer("pr", model, executor=executor).log10 == expected
    assert len(executor.calls) > 2
