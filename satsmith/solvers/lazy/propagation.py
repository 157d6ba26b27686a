# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,has-type,no-any-return,valid-type"
"""The trail of bounds, and what clauses and edges add to it."""

from __future__ import annotations

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.lazy.bounds import (
    Bound,
    at_least,
    fails,
    holds,
    of_literal,
    opposite,
    view_of,
)

from satsmith.solvers.lazy.network import Network

if not cython.compiled:
    from cython.cimports.satsmith.solvers.lazy.propagation import (
        BY_EDGE,
        DECIDED,
        HEADER,
        SIZE,
        Arc,
        Event,
        Switch,
        Watch,
    )

MAX_VARIABLES = 1 << 23
MAX_VALUE = 1 << 37
CYCLE_CHECK_DEPTH = cython.declare(cython.int, 32)


@cython.cclass
class Propagator:
    """``state[view]`` is the strongest bound known on each view. Integers follow the Booleans."""

    def __init__(self, network: Network) -> None:
        self.booleans = network.booleans
        widest = max(abs(values).max(initial=0) for values in (network.low, network.high, network.length))
        if network.booleans + len(network.low) >= MAX_VARIABLES or widest >= MAX_VALUE:
            raise OverflowError("the network does not fit the solver's packed bounds")
        low: cython.longlong
        high: cython.longlong
        for low, high in [(1, 1), *[(0, 1)] * self.booleans, *zip(network.low, network.high, strict=True)]:
            self.state.push_back(at_least(self.state.size(), low))
            self.state.push_back(at_least(self.state.size(), -high))
            self.refuted |= low > high
        self.latest.resize(self.state.size(), -1)
        self.arcs.resize(self.state.size())
        self.switches.resize(self.state.size())
        self.watches.resize(self.state.size())
        self._add_edges(network)
        self._add_clauses(network.clauses.literals, network.clauses.offsets)

    def _add_edges(self, network: Network) -> None:
        source: cython.const[cython.longlong][:] = 2 * (network.source + self.booleans + 1)
        target: cython.const[cython.longlong][:] = 2 * (network.target + self.booleans + 1)
        length: cython.const[cython.longlong][:] = network.length
        guard: cython.const[cython.int][:] = network.guard
        edge: cython.Py_ssize_t
        for edge in range(len(guard)):
            self.add_arc(source[edge], target[edge], length[edge], of_literal(guard[edge]))
            self.add_arc(target[edge] + 1, source[edge] + 1, length[edge], of_literal(guard[edge]))
        # The first bounds have not crossed any edge yet.
        view: cython.int
        for view in range(2 * self.booleans + 2, self.state.size()):
            self.assign(self.state[view], DECIDED)

    def _add_clauses(
        self, literals: cython.const[cython.int][:], offsets: cython.const[cython.longlong][:]
    ) -> None:
        bounds = cython.declare(vector[Bound])
        index: cython.Py_ssize_t
        for index in range(len(literals)):
            bounds.push_back(of_literal(literals[index]))
        for index in range(len(offsets) - 1):
            self.add_at_root(bounds.data() + offsets[index], offsets[index + 1] - offsets[index], 0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_arc(
        self, source: cython.int, target: cython.int, length: cython.longlong, guard: Bound
    ) -> cython.int:
        arc = cython.declare(Arc)
        arc.guard = guard
        arc.shift = at_least(target, length) - source
        self.arcs[source].push_back(arc)
        switch = cython.declare(Switch)
        switch.shift = arc.shift
        switch.source = source
        self.switches[view_of(guard)].push_back(switch)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def store(
        self, bounds: cython.pointer[Bound], size: cython.int, glue: cython.int, used: cython.longlong
    ) -> cython.int:
        """Keep a clause of two or more bounds, each on a view of its own, and watch the first two."""
        clause: cython.int = self.arena.size()
        self.arena.push_back(size)
        self.arena.push_back(glue)
        self.arena.push_back(used)
        index: cython.int
        for index in range(size):
            self.arena.push_back(bounds[index])
        watch(self, bounds[0], bounds[1], clause)
        watch(self, bounds[1], bounds[0], clause)
        return clause

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_at_root(
        self, bounds: cython.pointer[Bound], size: cython.int, glue: cython.int, used: cython.longlong
    ) -> cython.int:
        """Add a clause while nothing is decided. ``bounds`` is overwritten."""
        kept: cython.int = 0
        index: cython.int
        for index in range(size):
            if holds(self.state.data(), bounds[index]):
                return 0
            if not fails(self.state.data(), bounds[index]):
                bounds[kept] = bounds[index]
                kept += 1
        if kept == 0:
            self.refuted = True
        elif kept == 1:
            self.assign(bounds[0], DECIDED)
        else:
            self.store(bounds, kept, glue, used)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, bound: Bound, clause: cython.int) -> cython.int:
        return push(self, bound, clause, 0, 0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def locate(self, bound: Bound) -> cython.int:
        """The event at which a bound came to hold, or -1 if it held from the start."""
        event: cython.int = self.latest[view_of(bound)]
        while event >= 0 and self.trail[event].previous >= bound:
            event = self.trail[event].earlier
        return event

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.int:
        """1 at a fixed point; 0 with bounds in ``conflict`` that all hold and cannot hold together."""
        while self.head < self.trail.size():
            bound: Bound = self.trail[self.head].bound
            previous: Bound = self.trail[self.head].previous
            depth: cython.int = self.trail[self.head].depth
            self.head += 1
            view: cython.int = view_of(bound)
            if view < 2 * self.booleans + 2:
                if not switch_on(self, bound):
                    return 0
            elif self.state[view] == bound:  # else a stronger event waits in the queue
                if depth and depth % CYCLE_CHECK_DEPTH == 0 and closes_cycle(self, self.head - 1):
                    return 0
                if not follow_arcs(self, bound, depth + 1):
                    return 0
            if not visit_watches(self, previous, bound):
                return 0
        return 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def push(
    self: Propagator, bound: Bound, clause: cython.int, premise: Bound, condition: Bound, depth: cython.int
) -> cython.int:
    view: cython.int = view_of(bound)
    event = cython.declare(Event)
    event.bound = bound
    event.previous = self.state[view]
    event.premise = premise
    event.condition = condition
    event.earlier = self.latest[view]
    event.level = self.levels.size()
    event.clause = clause
    event.depth = depth
    self.state[view] = bound
    self.latest[view] = self.trail.size()
    self.trail.push_back(event)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def watch(self: Propagator, bound: Bound, blocker: Bound, clause: cython.int) -> cython.int:
    entry = cython.declare(Watch)
    entry.trigger = opposite(bound)
    entry.blocker = blocker
    entry.clause = clause
    self.watches[view_of(entry.trigger)].push_back(entry)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def cross(self: Propagator, premise: Bound, guard: Bound, implied: Bound, depth: cython.int) -> cython.int:
    """Carry a bound over an edge whose guard holds; 0 at a conflict."""
    if fails(self.state.data(), implied):
        self.conflict.clear()
        self.conflict.push_back(premise)
        self.conflict.push_back(guard)
        self.conflict.push_back(opposite(implied))
        return 0
    push(self, implied, BY_EDGE, premise, guard, depth)
    return 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def switch_on(self: Propagator, guard: Bound) -> cython.int:
    state: cython.pointer[Bound] = self.state.data()
    switches: cython.pointer[Switch] = self.switches[view_of(guard)].data()
    index: cython.size_t
    for index in range(self.switches[view_of(guard)].size()):
        premise: Bound = state[switches[index].source]
        implied: Bound = premise + switches[index].shift
        if not holds(state, implied) and not cross(self, premise, guard, implied, 1):
            return 0
    return 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def follow_arcs(self: Propagator, bound: Bound, depth: cython.int) -> cython.int:
    state: cython.pointer[Bound] = self.state.data()
    arcs: cython.pointer[Arc] = self.arcs[view_of(bound)].data()
    count: cython.size_t = self.arcs[view_of(bound)].size()
    self.ticks += 2 + count // 4
    index: cython.size_t
    for index in range(count):
        implied: Bound = bound + arcs[index].shift
        guard: Bound = arcs[index].guard
        if fails(state, guard) | holds(state, implied):
            continue
        if holds(state, guard):
            if not cross(self, bound, guard, implied, depth):
                return 0
        elif fails(state, implied):
            push(self, opposite(guard), BY_EDGE, bound, opposite(implied), 0)
    return 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def closes_cycle(self: Propagator, event: cython.int) -> cython.int:
    """Whether edges alone led from a weaker bound on the same view to this event; their guards then conflict.

    Without this, bounds would creep round a short cycle for as long as the ranges are wide.
    """
    view: cython.int = view_of(self.trail[event].bound)
    self.conflict.clear()
    while event >= 0 and self.trail[event].depth:
        self.conflict.push_back(self.trail[event].condition)
        if view_of(self.trail[event].premise) == view:
            return 1
        event = self.locate(self.trail[event].premise)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def visit_watches(self: Propagator, previous: Bound, bound: Bound) -> cython.int:
    """Visit the clauses with a watched bound that this step from ``previous`` to ``bound`` has falsified."""
    state: cython.pointer[Bound] = self.state.data()
    view: cython.int = view_of(bound)
    watches: cython.pointer[Watch] = self.watches[view].data()
    count: cython.int = self.watches[view].size()
    self.ticks += 1 + count // 8
    index: cython.int = count
    while index:
        index -= 1
        trigger: Bound = watches[index].trigger
        if (trigger <= previous) | (trigger > bound) or holds(state, watches[index].blocker):
            continue
        self.ticks += 2
        clause: cython.int = watches[index].clause
        bounds: cython.pointer[Bound] = self.arena.data() + clause + HEADER
        if view_of(bounds[0]) == view ^ 1:
            bounds[0], bounds[1] = bounds[1], bounds[0]
        watches[index].blocker = bounds[0]
        if holds(state, bounds[0]):
            continue
        size: cython.int = self.arena[clause + SIZE]
        other: cython.int = 2
        while other < size and fails(state, bounds[other]):
            other += 1
        if other < size:
            bounds[1], bounds[other] = bounds[other], bounds[1]
            watch(self, bounds[1], bounds[0], clause)
            watches[index] = self.watches[view].back()
            self.watches[view].pop_back()
        elif fails(state, bounds[0]):
            self.conflict.clear()
            for other in range(size):
                self.conflict.push_back(opposite(bounds[other]))
            return 0
        else:
            push(self, bounds[0], clause, 0, 0, 0)
    return 1
