"""Clauses that make a literal equal to a function of others.

Every argument is a literal or an array of literals; arrays define one gate per element.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from satsmith.cnf.formula import Formula

_WIDEST_DIRECT_XOR = 3


def define_and(formula: Formula, output: ArrayLike, inputs: Sequence[ArrayLike]) -> None:
    for literal in inputs:
        formula.add_columns(np.negative(output), literal)
    formula.add_columns(output, *(np.negative(literal) for literal in inputs))


def define_or(formula: Formula, output: ArrayLike, inputs: Sequence[ArrayLike]) -> None:
    define_and(formula, np.negative(output), [np.negative(literal) for literal in inputs])


def define_xor(formula: Formula, output: ArrayLike, inputs: Sequence[ArrayLike]) -> None:
    """Wide parities are chained through new variables, since direct clauses double with each input."""
    shape = np.broadcast_shapes(*(np.shape(literal) for literal in (output, *inputs)))
    rest = list(inputs)
    while len(rest) > _WIDEST_DIRECT_XOR:
        partial = formula.block("parity", int(np.prod(shape))).variables.reshape(shape)
        _even_parity(formula, [partial, rest.pop(), rest.pop()])
        rest.append(partial)
    _even_parity(formula, [output, *rest])


def define_ite(
    formula: Formula, output: ArrayLike, condition: ArrayLike, then: ArrayLike, otherwise: ArrayLike
) -> None:
    for unless, value in ((np.negative(condition), then), (condition, otherwise)):
        formula.add_columns(unless, np.negative(value), output)
        formula.add_columns(unless, value, np.negative(output))


def _even_parity(formula: Formula, literals: Sequence[ArrayLike]) -> None:
    for signs in product((1, -1), repeat=len(literals)):
        if signs.count(-1) % 2:
            formula.add_columns(*map(np.multiply, signs, literals))
