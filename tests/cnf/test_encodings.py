"""Each encoding is judged by the assignments to its own literals that extend to a model."""

from itertools import product

import numpy as np
import pytest
from pysat.solvers import Minisat22

from satsmith.cnf import cardinality, gates
from satsmith.cnf.clauses import Clauses
from satsmith.cnf.formula import Formula
from satsmith.support.errors import InputError


def allowed(formula, literals):
    with Minisat22() as solver:
        for clause in formula:
            solver.add_clause(clause)
        return {
            values
            for values in product((0, 1), repeat=len(literals))
            if solver.solve([x if value else -x for x, value in zip(literals, values, strict=True)])
        }


def fresh(size):
    formula = Formula()
    return formula, [x if x % 3 else -x for x in formula.block("x", size).variables.tolist()]


@pytest.mark.parametrize("size", [0, 1, 2, 5, 8])
@pytest.mark.parametrize(
    ("encode", "holds"),
    [
        (cardinality.at_most, int.__le__),
        (cardinality.at_least, int.__ge__),
        (cardinality.exactly, int.__eq__),
    ],
)
def test_cardinality(size, encode, holds):
    for bound in range(-1, size + 2):
        formula, literals = fresh(size)
        encode(formula, literals, bound)
        assert allowed(formula, literals) == {v for v in product((0, 1), repeat=size) if holds(sum(v), bound)}


@pytest.mark.parametrize("size", [0, 1, 6, 9])
def test_exactly_one(size):
    formula, literals = fresh(size)
    cardinality.exactly_one(formula, literals)
    assert allowed(formula, literals) == {v for v in product((0, 1), repeat=size) if sum(v) == 1}


def test_a_totalizer_grows_on_demand():
    formula, literals = fresh(7)
    counter = cardinality.Totalizer(formula, literals)
    for count in (2, 1, 5, 7, 3):
        output = counter.at_least(count)
        below = {values[:-1] for values in allowed(formula, [*literals, output]) if not values[-1]}
        assert below == {v for v in product((0, 1), repeat=7) if sum(v) < count}


@pytest.mark.parametrize("size", [0, 1, 2, 3, 6])
@pytest.mark.parametrize(
    ("define", "function"),
    [(gates.define_and, all), (gates.define_or, any), (gates.define_xor, lambda values: sum(values) % 2)],
)
def test_gates(size, define, function):
    formula, literals = fresh(size + 1)
    define(formula, literals[0], literals[1:])
    assert allowed(formula, literals) == {(function(v), *v) for v in product((0, 1), repeat=size)}


def test_arrays_define_one_gate_per_element():
    formula, literals = fresh(7)
    gates.define_ite(formula, literals[0:2], literals[2], literals[3:5], literals[5:7])
    expected = {(*(v[1:3] if v[0] else v[3:5]), *v) for v in product((0, 1), repeat=5)}
    assert allowed(formula, literals) == expected


def test_blocks_name_their_literals_and_never_collide():
    formula = Formula([[1, -2]])
    colours = formula.block("colour", 2, ["red", "blue"].__getitem__)
    assert (colours[0], formula.variable("done")) == (3, 5)
    assert [formula.describe(x) for x in (2, -4, 5)] == ["x2", "not colour blue", "done"]


def test_block_building():
    block = Clauses.columns([1, 0, 0], [-2, 3, 0])
    assert list(block) == [[1, -2], [3], []]
    assert list(block.shifted(10)) == [[11, -12], [13], []]
    assert block.satisfied(np.array([False, False, False, False])).tolist() == [True, False, False]


@pytest.mark.parametrize("clause", [[0], [2**40], [1.0], ["1"], [True], 7, np.array([1, 0])])
def test_bad_literals_are_refused(clause):
    with pytest.raises(InputError):
        Formula([clause])
