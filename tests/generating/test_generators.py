from collections import Counter
from itertools import product
from random import Random

import numpy as np
import pytest
from pysat.solvers import Solver

from satsmith import Formula
from satsmith.cnf import shuffling
from satsmith.domains.generating import graphs, logic, shops, tasks
from satsmith.encoders.generating.formulas import encode_network, random_ksat
from satsmith.support.limits import Limits
from satsmith.translators.circuits.netlists import parse_netlist
from satsmith.translators.circuits.patterns import with_responses
from satsmith.translators.generating.formats import write_bench, write_blif


def responses(text, inputs):
    rows = np.array(
        [[row >> place & 1 for place in range(inputs)] for row in range(2**inputs)], dtype=np.uint8
    )
    return [int(outputs[::-1], 2) for _, outputs in with_responses(parse_netlist(text), rows)]


def test_all_73_states_of_four_blocks_are_equally_likely():
    rng = Random(0)
    counts = Counter(str(tasks.random_towers(list("abcd"), rng)) for _ in range(7300))
    assert len(counts) == 73
    assert sum((count - 100) ** 2 / 100 for count in counts.values()) < 115  # chi-squared at 0.1%


def test_all_clauses_are_equally_likely():
    counts = Counter(map(frozenset, random_ksat(5, 8000, 3, False, 0, Limits())))
    assert len(counts) == 80 and all(len({abs(x) for x in clause}) == 3 for clause in counts)
    assert sum((count - 100) ** 2 / 100 for count in counts.values()) < 124


def test_a_planted_formula_is_satisfiable_far_beyond_the_threshold():
    formula = random_ksat(20, 500, 3, True, 0, Limits())
    assert formula.num_clauses == 500 and Solver(bootstrap_with=list(formula)).solve()


def test_a_shuffle_in_piles_is_uniform(monkeypatch):
    monkeypatch.setattr(shuffling, "_CLAUSES_PER_PILE", 1)
    formula = Formula([[], [1], [1, -2]])
    orders = Counter(tuple(map(len, shuffling.shuffled(formula, s, Limits())[0])) for s in range(300))
    assert len(orders) == 6 and all(28 < count < 72 for count in orders.values())


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_adders_add_and_multipliers_multiply(bits):
    pairs = list(product(range(2**bits), repeat=2))
    assert responses(write_bench(logic.adder(bits)), 2 * bits) == [a + b for a, b in pairs]
    assert responses(write_bench(logic.multiplier(bits, Limits())), 2 * bits) == [a * b for a, b in pairs]


@pytest.mark.parametrize("operands", [(0, 1), (1, 1)])
def test_a_synthesised_gate_is_written_as_it_computes(operands):
    for number in range(16):
        chain = logic.Chain(2, [(*operands, f"{number:04b}")], [2])
        assert "".join(map(str, responses(write_blif(chain), 2))) == chain.truth_table()[0]


def test_a_network_has_one_model_for_each_set_of_links_that_connects():
    graph = graphs.random_network(2, 2, 2, Random(0), Limits())
    connecting = 0
    for works in product((False, True), repeat=len(graph.edges)):
        reached = {1}
        for _ in range(3):
            reached |= {b for (a, b), up in zip(graph.edges, works, strict=True) if up and a in reached}
        connecting += graph.vertices in reached
    assert len(list(Solver(bootstrap_with=list(encode_network(graph))).enum_models())) == connecting


def test_sadeh_shops_have_bottlenecks_and_windows():
    tight, loose = (shops.sadeh_shop(10, 5, 2, windows, Random(0)) for windows in ("tight", "loose"))
    for job in tight.jobs:
        assert sorted(machine for step in job.operations for machine in step) == [0, 1, 2, 3, 4]
        assert job.operations[1][1] >= 8 and job.operations[3][3] >= 8
    assert len({(job.release, job.deadline) for job in tight.jobs}) == 1
    assert len({(job.release, job.deadline) for job in loose.jobs}) > 5
