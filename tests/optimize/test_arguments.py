"""``minimize`` and ``compile_class`` on problems built in Python, wrong ones included."""

import math
import pickle

import numpy as np
import pytest
from pysat.formula import WCNF

from satsmith import InputError, compile_class, minimize

HARD = [[1, 2], [-1, 3]]
SOFT = [([-2, -3], 4), ([-1], 2), ([3], 1), ([], 10)]

both = pytest.mark.parametrize("function", [minimize, compile_class])


@both
def test_soft_clauses_add_to_the_costs_of_literals(function):
    result = pickle.loads(pickle.dumps(function(HARD, {2: 3}, soft=iter(SOFT))))
    assert (result.status, result.cost, result.model) == ("optimal", 12, [1, -2, 3])


@both
def test_a_pysat_wcnf(function):
    wcnf = WCNF()
    wcnf.extend(HARD)
    for clause, weight in SOFT[:3]:
        wcnf.append(clause, weight)
    result = function(wcnf)
    assert (result.cost, result.model) == (1, [-1, 2, -3])


@both
def test_numpy_costs_do_not_overflow(function):
    assert function([[1], [2]], {1: np.int64(2**62)}, soft=[([-2], np.int64(2**62))]).cost == 2**63


@both
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"costs": [1, 2]}, "map literals"),
        ({"costs": {1: 10**5000}}, "100 digits"),
        ({"costs": {90_000_000: 1}}, "gaps"),
        ({"soft": [[1, 2, 3]]}, "pairs"),
        ({"soft": [([1], -1)]}, "zero or more"),
        ({"soft": [([0], 1)]}, "not a literal"),
    ],
)
def test_wrong_prices_are_refused(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(HARD, **arguments)


def test_costs_too_large_to_compile_leave_no_file(tmp_path):
    with pytest.raises(InputError, match=r"less than 2\^"):
        compile_class(HARD, {1: 2**123}, output=tmp_path / "out.class")
    assert not list(tmp_path.iterdir())
    assert minimize([[1]], {1: 2**123}).cost == 2**123


def test_budgets_of_ticks():
    compiled = compile_class(HARD, {1: 2, 2: 5}, effort=math.inf).compiled
    assert [compiled.minimize(patience=ticks).cost for ticks in (0, 1e6, 10**30, None)] == [2] * 4
    with pytest.raises(InputError, match="patience"):
        compiled.minimize(patience=math.nan)


@both
def test_a_long_chain_needs_no_recursion(function):
    chain = [[-variable, variable + 1] for variable in range(1, 3000)]
    assert function(chain, {-1: 5, 3000: 3}).cost == 3
