# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="attr-defined,has-type"
"""Failed-literal probing: a literal whose propagation ends in a conflict is false."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.cdcl.engine import Engine
from cython.cimports.satsmith.solvers.cdcl.layout import NO_REASON
from cython.cimports.satsmith.support.limits import Limits


def probe(engine: Engine, start: cython.int, ticks: cython.longlong, limits: Limits) -> int:
    """At a settled level 0, try the literals that some binary clause propagates from, beginning at ``start``.

    Returns where to begin the next time.
    """
    harmless = cython.declare(vector[cython.char])  # implied by a literal that did not fail
    count: cython.int = 2 * engine.num_vars
    step: cython.int = 0
    i: cython.int
    ticks += engine.ticks
    with cython.nogil:
        harmless.resize(count + 2)
        engine.probing = True
        while step < count and engine.ticks < ticks and not engine.refuted:
            lit: cython.int = 2 + (start + step) % count
            step += 1
            if harmless[lit] or engine.values[lit] or not has_binary(engine, lit ^ 1):
                continue
            if limits.poll():
                break
            engine.decide(lit)
            if engine.propagate():
                engine.backtrack(0)
                engine.assign(lit ^ 1, NO_REASON, 0)
                engine.log(engine.trail.data() + engine.assigned - 1, 1)
                engine.settle()
                continue
            for i in range(engine.frames[0].start, engine.assigned):
                harmless[engine.trail[i]] = True
            engine.backtrack(0)
        engine.probing = False
    return int((start + step) % max(count, 1))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_binary(engine: Engine, lit: cython.int) -> cython.bint:
    i: cython.int
    for i in range(engine.watches[lit].size):
        if engine.watches[lit].items[i].ref < 0:
            return True
    return False
