"""On a real scheduler with two worker processes, all on loopback."""

import json
import os
import random
import signal
from itertools import product

import pytest

from satsmith import InputError, solve
from satsmith.cnf.clauses import Clauses
from satsmith.drivers.circuits.atpg import atpg
from satsmith.drivers.cubes import split
from satsmith.experiments.bench import bench
from satsmith.support.limits import Limits
from tests.formulas import dimacs, hopeless, pigeonhole, uniform_clauses

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options
    ) as local:
        yield local


@pytest.fixture
def kill_one_worker(cluster):
    """A progress callback that kills a worker at the second finished task."""
    cluster.wait_for_workers(2)
    victim, lines = next(iter(cluster.workers.values())).pid, []

    def progress(line):
        if line[0].isdigit():
            lines.append(line)
            if len(lines) == 2:
                os.kill(victim, signal.SIGKILL)

    yield progress
    assert len(lines) > 2


def test_cubes_partition_the_assignments():
    cubes = split(Clauses.of(uniform_clauses(random.Random(0), 100, 425)), 100, 8, Limits())
    variables = sorted({abs(literal) for cube in cubes for literal in cube})
    assert len(cubes) >= 8
    for signs in product((1, -1), repeat=len(variables)):
        true = {sign * variable for sign, variable in zip(signs, variables, strict=True)}
        assert sum(true.issuperset(cube) for cube in cubes) == 1


def test_bench_loses_nothing_and_counts_nothing_twice(cluster, kill_one_worker, tmp_path):
    (tmp_path / "f.cnf").write_text(dimacs(pigeonhole(6)))
    address = cluster.scheduler_address
    result = bench(
        [tmp_path], ["cdcl"], seeds=range(12), output=tmp_path, cluster=address, progress=kill_one_worker
    )
    assert [(run.seed, run.status) for run in result.records] == [(seed, "unsat") for seed in range(12)]
    logged = [json.loads(line)["seed"] for line in (tmp_path / "runs.jsonl").read_text().splitlines()[1:]]
    assert sorted(logged) == list(range(12))


def test_every_cube_is_refuted_once(cluster, kill_one_worker):
    result = solve(pigeonhole(8), cluster=cluster.scheduler_address, progress=kill_one_worker)
    assert result.status == "unsat"
    assert result.stats["cubes_refuted"] == result.stats["cubes"] >= 16


def test_a_model_comes_back(cluster):
    clauses = uniform_clauses(random.Random(1), 150, 600)
    result = solve(clauses, assumptions=[-7], cluster=cluster.scheduler_address)
    assert all(set(clause) & set(result.model) for clause in [*clauses, [-7]])


def test_a_limit_frees_the_workers(cluster):
    assert solve(hopeless(), cluster=cluster.scheduler_address, time_limit=1.5).status == "unknown"
    assert solve([[1], [-1]], cluster=cluster.scheduler_address).status == "unsat"


def test_atpg_gives_the_verdicts_of_one_machine(cluster, kill_one_worker, instances):
    netlist = instances / "circuits" / "select.bench"
    here, there = atpg(netlist), atpg(netlist, cluster=cluster.scheduler_address, progress=kill_one_worker)
    assert (there.status, there.detected, there.redundant_faults) == (
        "complete",
        here.detected,
        here.redundant_faults,
    )


def test_a_proof_is_refused(tmp_path):
    with pytest.raises(InputError, match="not joined"):
        solve([[1]], proof=tmp_path / "p", cluster="127.0.0.1:1")
