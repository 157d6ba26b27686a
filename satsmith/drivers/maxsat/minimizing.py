"""Finds a cheapest model of one formula."""

import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias, Unpack

from satsmith.cnf.clauses import as_literals
from satsmith.cnf.costs import WeightedFormula
from satsmith.cnf.formula import Formula
from satsmith.drivers.maxsat.compiled import CompiledClass
from satsmith.drivers.maxsat.queries import MinimizeResult, Query
from satsmith.drivers.run import Run, Settings
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source, display_name, read_utf8
from satsmith.translators.compiled import parse_class
from satsmith.translators.wcnf.reader import parse_wcnf

Given: TypeAlias = PathLike | Formula | Iterable[Iterable[int]]


def minimize(
    clauses: Given,
    costs: Mapping[int, int] | None = None,
    *,
    assumptions: Iterable[int] = (),
    improved: Callable[[int], None] | None = None,
    **settings: Unpack[Settings],
) -> MinimizeResult:
    """Minimise over a WCNF file, a compiled class's file, or clauses with ``costs``.

    ``costs[literal]`` is a whole number, paid when the literal is true. ``improved`` is called with the cost
    of each better model. The model returned is checked against the input.
    """
    run = Run(**settings)
    query = None
    with run.until_stopped():
        run.progress("reading")
        given = read_problem(clauses, costs, run.limits)
        problem = given.problem if isinstance(given, CompiledClass) else given
        run.stats.update(variables=problem.num_vars, hard=len(problem.hard), soft=len(problem.soft))
        query = Query(problem, assumptions, run, improved)
        if isinstance(given, CompiledClass):
            given.answer(query)
        else:
            query.search()
    return MinimizeResult(**query.answer()) if query else MinimizeResult(status="unknown", **run.frame())


def read_problem(
    clauses: Given, costs: Mapping[int, int] | None, limits: Limits
) -> WeightedFormula | CompiledClass:
    if not isinstance(clauses, str | os.PathLike):
        formula = clauses if isinstance(clauses, Formula) else Formula(clauses)
        return WeightedFormula.with_costs(formula, _whole(costs or {}))
    if costs is not None:
        raise InputError("a file brings its own weights; costs go with a Formula or a list of clauses")
    data, name = read_utf8(clauses, limits), display_name(clauses)
    if re.match(rb"\s*\{", data):
        return CompiledClass(*parse_class(Source(name, data.decode()), limits))
    return parse_wcnf(data, name, limits)


def _whole(costs: Mapping[int, int]) -> dict[int, int]:
    for cost in costs.values():
        if not hasattr(cost, "__index__"):
            raise InputError(f"a cost is a whole number, not {cost!r}; scale fractions to a common unit")
    return dict(zip(as_literals(costs).tolist(), map(operator.index, costs.values()), strict=True))
