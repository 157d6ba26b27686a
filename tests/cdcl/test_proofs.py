import io
import random

import dratify
import pytest

from satsmith.cnf.clauses import Clauses
from satsmith.proofs.checking import check_drat
from satsmith.solvers.interface import Setup, Status
from satsmith.solvers.proof import ProofWriter
from satsmith.support.limits import Limits
from tests.cdcl.test_cdcl import cdcl, gates
from tests.formulas import dimacs, pigeonhole, uniform_clauses


@pytest.mark.parametrize("seed", range(12))
def test_an_outside_checker_accepts_every_lemma_of_a_sequence_of_calls(seed):
    rng, stream = random.Random(seed), io.BytesIO()
    writer = ProofWriter(stream, False)
    solver = cdcl(Setup(seed, proof=writer), interval=1, probe=True, vivify=True, chrono=seed % 2)
    clauses = more = gates(rng, 51, 70) + uniform_clauses(rng, 50, 150)
    while True:
        solver.add(Clauses.of(more))
        if solver.solve(uniform_clauses(rng, 120, 1)[0]) is Status.UNSAT and not solver.core():
            break
        more = uniform_clauses(rng, 120, 10)
        clauses = clauses + more
    writer.flush()
    assert dratify.check_proof(dratify.parse_dimacs(dimacs(clauses)), stream.getvalue().decode()).ok
    assert check_drat(Clauses.of(clauses), io.BytesIO(stream.getvalue()), Limits())["lemmas_needed"]


def test_workers_that_share_clauses_write_one_valid_proof():
    stream, clauses = io.BytesIO(), Clauses.of(pigeonhole(8))
    solver = cdcl(Setup(threads=3, proof=ProofWriter(stream)))
    solver.add(clauses)
    assert solver.solve() is Status.UNSAT
    assert check_drat(clauses, io.BytesIO(stream.getvalue()), Limits())["lemmas_needed"] > 1000


@pytest.mark.parametrize("threads", [1, 2])
def test_added_variables_are_covered_by_rat_steps(threads):
    stream, clauses = io.BytesIO(), Clauses.of(pigeonhole(10))
    solver = cdcl(Setup(threads=threads, proof=ProofWriter(stream), closed=True))
    solver.add(clauses)
    assert solver.solve() is Status.UNSAT
    assert solver.stats()["added"] > 0
    assert check_drat(clauses, io.BytesIO(stream.getvalue()), Limits())["lemmas_needed"] > 100
