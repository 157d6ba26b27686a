"""Turns conditions into gates, in size linear in their ground form."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from satsmith.domains.planning.graphs import components
from satsmith.domains.planning.task import Condition, Junction, Literal, Quantified, negation
from satsmith.encoders.planning.ground import FALSE, TRUE
from satsmith.encoders.planning.program import Program, positions
from satsmith.support.limits import Limits

#: Each variable's object, by number.
Objects: TypeAlias = Mapping[str, int]


class _Use(NamedTuple):
    """A derived atom, before its gate is known."""

    atom: tuple[str, tuple[int, ...]]
    positive: bool


class _Node(NamedTuple):
    every: bool
    parts: list["_Tree"]


_Tree: TypeAlias = int | _Use | _Node


class Circuit:
    """Fact ``f`` of the saturated program is variable ``f + 1``; the gates come after the facts."""

    def __init__(self, program: Program, limits: Limits) -> None:
        self.first_gate = program.engine.count() + 1
        self.gates: list[tuple[int, ...]] = []
        self._program = program
        self._task = program.task
        self._limits = limits
        self._known: dict[tuple[int, ...], int] = {}
        self._queries: dict[int, tuple[Quantified, list[str], int]] = {}
        self._expansions: dict[tuple[int, ...], _Tree] = {}
        self._bodies: dict[tuple[str, tuple[int, ...]], _Tree] = {}
        self._derived: dict[tuple[str, tuple[int, ...]], int] = {}

    def literal(self, condition: Condition, objects: Objects) -> int:
        self._limits.check()
        tree = self._expand(condition, objects)
        if self._task.derived:
            for group in components(self._open_uses(tree), lambda atom: self._open_uses(self._body(atom))):
                self._define(group)
        return self._build(tree)

    def conjunction(self, literals: Iterable[int]) -> int:
        inputs = set(literals) - {TRUE}
        if FALSE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return inputs.pop() if inputs else TRUE
        key = tuple(sorted(inputs))
        if key not in self._known:
            self._known[key] = 2 * (self.first_gate + len(self.gates))
            self.gates.append(key)
        return self._known[key]

    def conjuncts(self, literal: int) -> tuple[int, ...]:
        is_gate = literal >= 2 * self.first_gate and not literal & 1
        return self.gates[(literal >> 1) - self.first_gate] if is_gate else (literal,)

    def _expand(self, condition: Condition, objects: Objects) -> _Tree:
        if isinstance(condition, Literal):
            return self._leaf(condition, objects)
        if isinstance(condition, Junction):
            return _node(condition.every, (self._expand(part, objects) for part in condition.parts))
        _, free, rule = self._query(condition)
        given = [objects[name] for name in free]
        key = (rule, *given)
        if key not in self._expansions:
            cases = self._cases(condition, given)
            self._expansions[key] = _node(condition.every, (self._expand(condition.body, c) for c in cases))
        return self._expansions[key]

    def _leaf(self, literal: Literal, objects: Objects) -> _Tree:
        pattern = self._program.pattern(literal, objects)
        if literal.predicate in self._task.derived:
            return _Use((literal.predicate, tuple(pattern[1:])), literal.positive)
        fact = self._program.engine.find(pattern)
        value = FALSE if fact < 0 else 2 * (fact + 1) if literal.predicate in self._task.changing else TRUE
        return value ^ (not literal.positive)

    def _query(self, condition: Quantified) -> tuple[Quantified, list[str], int]:
        """A rule for the bindings that matter: those that may satisfy an exists, or falsify a forall."""
        if id(condition) not in self._queries:
            free = sorted(free_variables(condition))
            variables = positions([*free, *(parameter.name for parameter in condition.parameters)])
            telling = negation(condition.body) if condition.every else condition.body
            rule = self._program.add_rule(variables, condition.parameters, telling)
            self._queries[id(condition)] = (condition, free, rule)
        return self._queries[id(condition)]

    def _cases(self, condition: Quantified, given: list[int]) -> Iterator[Objects]:
        _, free, rule = self._query(condition)
        names = [*free, *(parameter.name for parameter in condition.parameters)]
        if not names:
            yield {}
            return
        found = self._program.engine.matches(rule, given)
        for start in range(0, len(found), len(names)):
            self._limits.check()
            yield dict(zip(names, found[start : start + len(names)], strict=True))

    def _body(self, atom: tuple[str, tuple[int, ...]]) -> _Tree:
        if atom not in self._bodies:
            self._limits.check()
            ways = []
            for axiom in self._task.derived[atom[0]].axioms:
                pairs = list(zip(axiom.parameters, atom[1], strict=True))
                if all(self._task.objects[self._program.names[o]].intersection(p.types) for p, o in pairs):
                    ways.append(self._expand(axiom.body, {p.name: number for p, number in pairs}))
            self._bodies[atom] = _node(False, ways)
        return self._bodies[atom]

    def _open_uses(self, tree: _Tree) -> list[tuple[str, tuple[int, ...]]]:
        if isinstance(tree, _Node):
            return [atom for part in tree.parts for atom in self._open_uses(part)]
        return [tree.atom] if isinstance(tree, _Use) and tree.atom not in self._derived else []

    def _define(self, group: list[tuple[str, tuple[int, ...]]]) -> None:
        """Unrolls the least fixed point of atoms that depend on each other.

        A sweep carries a derivation along all its forward edges. It needs one more sweep for each atom that
        it uses before that atom's turn, and a shortest derivation uses no atom twice on one branch.
        """
        turn = {atom: index for index, atom in enumerate(group)}
        early = {use for atom in group for use in self._open_uses(self._body(atom)) if turn[use] > turn[atom]}
        self._derived.update(dict.fromkeys(group, FALSE))
        for _ in range(len(early) + 1):
            for atom in group:
                self._limits.check()
                self._derived[atom] = self._build(self._body(atom))

    def _build(self, tree: _Tree) -> int:
        if isinstance(tree, _Node):
            flip = not tree.every
            return self.conjunction([self._build(part) ^ flip for part in tree.parts]) ^ flip
        return self._derived[tree.atom] ^ (not tree.positive) if isinstance(tree, _Use) else tree


def _node(every: bool, parts: Iterable[_Tree]) -> _Tree:
    neutral = TRUE if every else FALSE
    kept: list[_Tree] = []
    for part in parts:
        if isinstance(part, _Node) and part.every == every:
            kept += part.parts
        elif part == neutral ^ 1:
            return part
        elif part != neutral:
            kept.append(part)
    return _Node(every, kept) if len(kept) > 1 else kept[0] if kept else neutral


def free_variables(condition: Condition) -> set[str]:
    if isinstance(condition, Literal):
        return {term for term in condition.terms if term[0] == "?"}
    if isinstance(condition, Junction):
        return set().union(*map(free_variables, condition.parts))
    return free_variables(condition.body) - {parameter.name for parameter in condition.parameters}
