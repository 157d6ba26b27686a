"""States of the lifted task, and what an action does to them. Nothing here knows the grounder."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from satsmith.domains.planning.task import (
    Atom,
    Binding,
    Condition,
    Effect,
    Junction,
    Literal,
    Number,
    Parameter,
    Task,
    conjuncts,
)
from satsmith.support.limits import Limits


class State:
    """The atoms that hold. Derived atoms are worked out when they are asked for."""

    def __init__(self, task: Task, limits: Limits, atoms: Iterable[Atom]) -> None:
        self.task = task
        self.limits = limits
        self.atoms = set(atoms)
        self._settled: dict[Atom, bool] = {}
        self._open: dict[int, dict[Atom, bool]] = {}

    def copy(self) -> "State":
        return State(self.task, self.limits, self.atoms)

    def apply(self, change: "Change") -> None:
        self.atoms -= change.deletes
        self.atoms |= change.adds
        self._settled.clear()

    def holds(self, condition: Condition, binding: Binding) -> bool:
        if isinstance(condition, Literal):
            return self._is_true(condition.atom(binding)) == condition.positive
        if isinstance(condition, Junction):
            for part in condition.parts:
                if self.holds(part, binding) != condition.every:
                    return not condition.every
            return condition.every
        return self._quantify(condition.every, condition.parameters, condition.body, binding)

    def bindings(self, parameters: tuple[Parameter, ...], binding: Binding) -> Iterator[Binding]:
        names = [parameter.name for parameter in parameters]
        for objects in product(*map(self.task.members, parameters)):
            self.limits.check()
            yield {**binding, **dict(zip(names, objects, strict=True))}

    def _quantify(
        self, every: bool, parameters: tuple[Parameter, ...], body: Condition, binding: Binding
    ) -> bool:
        """Binds one variable at a time, and skips the rest as soon as a literal settles the body."""
        parts = body.parts if isinstance(body, Junction) and body.every != every else ()
        pending = [(0, binding)]
        while pending:
            depth, bound = pending.pop()
            if depth == len(parameters):
                if self.holds(body, bound) != every:
                    return not every
                continue
            later = {parameter.name for parameter in parameters[depth:]}
            ready = (p for p in parts if depth and isinstance(p, Literal) and later.isdisjoint(p.terms))
            if not any(self.holds(part, bound) == every for part in ready):
                pending += ((depth + 1, wider) for wider in self.bindings((parameters[depth],), bound))
        return every

    def _is_true(self, atom: Atom) -> bool:
        if atom[0] == "=":
            return atom[1] == atom[2]
        if atom[0] not in self.task.derived:
            return atom in self.atoms
        if atom not in self._settled:
            stratum = self.task.derived[atom[0]].stratum
            if stratum in self._open:
                return self._open[stratum].setdefault(atom, False)
            self._settle(atom, stratum)
        return self._settled[atom]

    def _settle(self, atom: Atom, stratum: int) -> None:
        """The least fixed point over the atom and those of its stratum that it turns out to ask for."""
        values = self._open[stratum] = {atom: False}
        before = None
        while before != values:
            before = dict(values)
            for asked in reversed(before):
                self.limits.check()
                values[asked] = values[asked] or self._follows(asked)
        self._settled.update(self._open.pop(stratum))

    def _follows(self, atom: Atom) -> bool:
        for axiom in self.task.derived[atom[0]].axioms:
            pairs = list(zip(axiom.parameters, atom[1:], strict=True))
            fits = all(not self.task.objects[name].isdisjoint(p.types) for p, name in pairs)
            if fits and self.holds(axiom.body, {p.name: name for p, name in pairs}):
                return True
        return False


class Change(NamedTuple):
    """What an action does in one state. An atom that it both deletes and adds counts as added."""

    adds: frozenset[Atom]
    deletes: frozenset[Atom]
    cost: Number


class Requirement:
    """A condition, ready to be tested in many states."""

    def __init__(self, task: Task, condition: Condition, binding: Binding) -> None:
        self._binding = binding
        self._atoms: set[Atom] = set()
        self._rest: list[Condition] = []
        for part in conjuncts(condition):
            if isinstance(part, Literal) and _is_stored(part) and part.predicate not in task.derived:
                self._atoms.add(part.atom(binding))
            else:
                self._rest.append(part)

    def is_met(self, state: State) -> bool:
        return self._atoms <= state.atoms and all(state.holds(part, self._binding) for part in self._rest)


class Move:
    """An action with its objects, ready to be run in many states."""

    def __init__(self, call: Atom, state: State) -> None:
        task = state.task
        action = task.actions[call[0]]
        self.call = call
        self.precondition = action.precondition
        self.binding = {p.name: name for p, name in zip(action.parameters, call[1:], strict=True)}
        self.applies = Requirement(task, action.precondition, self.binding).is_met
        self._certain: list[tuple[Effect, Binding]] = []
        self._conditional: list[tuple[Effect, Binding]] = []
        for effect in action.effects:
            static = [part for part in conjuncts(effect.condition) if task.is_static(part)]
            group = self._certain if task.is_static(effect.condition) else self._conditional
            for binding in _candidates(state, effect.parameters, static, self.binding):
                if all(state.holds(part, binding) for part in static):
                    group.append((effect, binding))
        self._plain = _combine(self._certain, task)

    def change(self, state: State) -> Change:
        fired = [pair for pair in self._conditional if state.holds(pair[0].condition, pair[1])]
        return _combine(self._certain + fired, state.task) if fired else self._plain


def _is_stored(literal: Literal) -> bool:
    return literal.positive and literal.predicate != "="


def _candidates(
    state: State, parameters: tuple[Parameter, ...], static: list[Condition], binding: Binding
) -> Iterable[Binding]:
    """The bindings worth trying. A static atom that names every parameter need only be looked up."""
    names = {parameter.name for parameter in parameters}
    for part in static:
        if names and isinstance(part, Literal) and _is_stored(part) and names.issubset(part.terms):
            pattern = tuple(None if term in names else binding.get(term, term) for term in part.terms)
            found = dict.fromkeys(
                tuple(atom[1 + part.terms.index(parameter.name)] for parameter in parameters)
                for atom in state.task.initial_matches(part.predicate, pattern)
            )
            cases = (list(zip(parameters, objects, strict=True)) for objects in found)
            return [
                {**binding, **{parameter.name: name for parameter, name in case}}
                for case in cases
                if all(state.task.objects[name].intersection(parameter.types) for parameter, name in case)
            ]
    return state.bindings(parameters, binding)


def _combine(fired: list[tuple[Effect, Binding]], task: Task) -> Change:
    adds: set[Atom] = set()
    deletes: set[Atom] = set()
    total: Number = 0
    for effect, binding in fired:
        for literal in effect.literals:
            (adds if literal.positive else deletes).add(literal.atom(binding))
        for cost in effect.costs:
            # An action whose cost has no value is not applicable: the reader says so in its precondition.
            total += task.values.get(cost.atom(binding), 0) if isinstance(cost, Literal) else cost
    return Change(frozenset(adds), frozenset(deletes - adds), total if task.has_costs else 1)
