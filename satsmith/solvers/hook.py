# cython: language_level=3
# mypy: allow-untyped-decorators
"""The decision hook, through which an encoder steers the search without the solver knowing its domain."""

import cython


@cython.cclass
class Decider:
    """Proposes decisions. A kernel overrides ``decide``; a Python subclass overrides ``choose``."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def decide(
        self, values: cython.p_const_schar, num_vars: cython.int, backtracks: cython.longlong
    ) -> cython.int:
        """The literal to make true, as in ``literals.pxd``, or 0 to leave the choice to the solver.

        ``values[lit]`` is 1, -1 or 0 for true, false and open. While ``backtracks`` stays the same, the
        assignment has only grown. The solver passes over a proposal that it cannot use.
        """
        with cython.gil:
            literal = self.choose([values[2 * variable] for variable in range(num_vars + 1)])
            if not 0 < abs(literal) <= num_vars:
                return 0
            return 2 * abs(literal) + (literal < 0)

    def choose(self, values: list[int]) -> int:
        """A DIMACS literal to make true, or 0. ``values[variable]`` is 1, -1 or 0."""
        return 0
