"""Finds a cheapest model of one formula."""

import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, Unpack

from satsmith.cnf.clauses import as_literals, require_dense
from satsmith.cnf.costs import WeightedFormula
from satsmith.cnf.formula import Formula
from satsmith.drivers.maxsat.compiled import CompiledClass
from satsmith.drivers.maxsat.queries import MinimizeResult, Query
from satsmith.drivers.run import Run, Settings
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits
from satsmith.support.polling import polled
from satsmith.support.reading import PathLike, Source, display_name, read_utf8
from satsmith.translators.compiled import parse_class
from satsmith.translators.wcnf.reader import parse_wcnf

Given: TypeAlias = PathLike | Formula | Iterable[Iterable[int]]
Soft: TypeAlias = Iterable[tuple[Iterable[int], int]]

_TOO_DEAR = 10**100


def minimize(
    clauses: Given,
    costs: Mapping[int, int] | None = None,
    *,
    soft: Soft | None = None,
    assumptions: Iterable[int] = (),
    improved: Callable[[int], None] | None = None,
    **settings: Unpack[Settings],
) -> MinimizeResult:
    """Minimise over a WCNF file, a compiled class's file, a PySAT ``WCNF``, or clauses with prices.

    ``costs[literal]`` is a whole number, paid when the literal is true. ``soft`` holds pairs of a clause and
    a weight, paid when the clause is false. ``improved`` is called with the cost of each better model. The
    model returned is checked against the input.
    """
    run = Run(**settings)
    query = None
    with run.until_stopped():
        run.progress("reading")
        given = read_problem(clauses, costs, soft, run.limits)
        problem = given.problem if isinstance(given, CompiledClass) else given
        run.stats.update(variables=problem.num_vars, hard=len(problem.hard), soft=len(problem.soft))
        query = Query(problem, assumptions, run, improved)
        if isinstance(given, CompiledClass):
            given.answer(query)
        else:
            query.search()
    return MinimizeResult(**query.answer()) if query else MinimizeResult(status="unknown", **run.frame())


def read_problem(
    clauses: Given, costs: Mapping[int, int] | None, soft: Soft | None, limits: Limits
) -> WeightedFormula | CompiledClass:
    if not isinstance(clauses, str | os.PathLike):
        return _built(clauses, {} if costs is None else costs, () if soft is None else soft, limits)
    if costs is not None or soft is not None:
        raise InputError(
            "a file brings its own weights; costs and soft go with a Formula or a list of clauses"
        )
    data, name = read_utf8(clauses, limits), display_name(clauses)
    if re.match(rb"\s*\{", data):
        return CompiledClass(*parse_class(Source(name, data.decode()), limits))
    return parse_wcnf(data, name, limits)


def _built(clauses: Any, costs: Mapping[int, int], soft: Soft, limits: Limits) -> WeightedFormula:
    if not isinstance(costs, Mapping):
        raise InputError(f"costs map literals to whole numbers, as in {{1: 5}}; not a {type(costs).__name__}")
    wishes, weights = _unzipped(soft, limits)
    if hasattr(clauses, "wght"):
        wishes, weights = [*clauses.soft, *wishes], [*clauses.wght, *weights]
        clauses = _hard_part(clauses)
    formula = clauses if isinstance(clauses, Formula) else Formula(clauses)
    prices = map(_whole, polled(costs.values(), limits))
    priced = dict(zip(as_literals(costs).tolist(), prices, strict=True))
    weights = list(map(_whole, polled(weights, limits)))
    if min(weights, default=0) < 0:
        raise InputError(f"a soft clause weighs zero or more, not {min(weights)}")
    problem = WeightedFormula.with_costs(formula, priced, limits).with_soft(Formula(wishes), weights)
    require_dense(problem.num_vars, len(problem.hard.literals) + len(problem.soft.literals))
    return problem


def _unzipped(soft: Soft, limits: Limits) -> tuple[list[Iterable[int]], list[int]]:
    try:
        pairs = [(clause, weight) for clause, weight in polled(soft, limits)]
    except (TypeError, ValueError):
        raise InputError("soft holds pairs of a clause and its weight, as in [([1, -2], 5)]") from None
    return [clause for clause, _ in pairs], [weight for _, weight in pairs]


def _hard_part(wcnf: Any) -> Formula:
    if getattr(wcnf, "atms", None):
        raise InputError(
            "this WCNFPlus has cardinality constraints; add them as clauses with pysat.card.CardEnc"
        )
    formula = Formula()
    formula.block("x", wcnf.nv)
    formula.add(wcnf.hard)
    return formula


def _whole(cost: int) -> int:
    try:
        number = operator.index(cost)
    except TypeError:
        raise InputError(
            f"a cost is a whole number, not {cost!r}; scale fractions to a common unit"
        ) from None
    if abs(number) >= _TOO_DEAR:
        raise InputError("a cost has at most 100 digits")
    return number
