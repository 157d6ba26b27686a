"""Verilog modules as they are written. Expressions are flat, in postfix order, so nothing recurses."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from lark import Token, Transformer, v_args

from satsmith.translators.circuits.hierarchy import offset

_SHORT_EXPRESSION = 100
_GATE_LINE = re.compile(r"(\w+)\s*(\w*)\s*\(([^)]*)\)")
_WORD = re.compile(r"\w+")


class Step(NamedTuple):
    """``action`` is net, constant, unary, binary, conditional or concatenation. ``detail`` is the selected
    range of a net, or a concatenation's number of parts and of repeats."""

    action: str
    text: str
    at: int
    detail: tuple[int, int] | None = None


Expression: TypeAlias = Sequence[Step]


def operands_of(step: Step) -> int:
    if step.action == "concatenation" and step.detail:
        return step.detail[0]
    return {"unary": 1, "binary": 2, "conditional": 3}.get(step.action, 0)


def is_bitwise(step: Step) -> bool:
    """Whether a unary or binary operator works on each bit by itself."""
    return step.text == "~" or (step.action == "binary" and step.text not in ("&&", "||"))


class Declaration(NamedTuple):
    name: str
    at: int
    kinds: list[str]
    bounds: tuple[int, int] | None
    value: Expression | None = None


class Assignment(NamedTuple):
    """With ``clocks``, it is a flip-flop. A ``blocking`` one takes effect before the next statement."""

    target: Expression
    value: Expression
    clocks: list[Expression] | None = None
    blocking: bool = False


class Instance(NamedTuple):
    """Each connection is a port's name, or ``None`` if it goes by position, and what it is connected to."""

    cell: str
    name: str | None
    at: int
    connections: list[tuple[str | None, Expression | None]]


class Behaviour(NamedTuple):
    """A statement that has no structural reading."""

    at: int
    what: str


@dataclass
class Module:
    name: str
    at: int
    ports: list[str] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    statements: list[Assignment | Instance | Behaviour] = field(default_factory=list)


def _identifier(token: Token) -> str:
    return str(token).removeprefix("\\")


def _whole_number(token: Token) -> int:
    """A plain decimal, or else -1, which the range checks refuse."""
    digits = token.replace("_", "")
    return int(digits) if digits.isdigit() and len(digits) < 10 else -1


def _joined(operands: Sequence[Expression], operation: Step) -> Expression:
    """The longest operand takes in the others, so that nesting on either side takes linear time."""
    sizes = list(map(len, operands))
    place = sizes.index(max(sizes))
    if sizes[place] < _SHORT_EXPRESSION:
        return [*chain.from_iterable(operands), operation]
    longest = operands[place]
    steps = longest if isinstance(longest, deque) else deque(longest)
    for operand in reversed(operands[:place]):
        steps.extendleft(reversed(operand))
    steps.extend(chain(*operands[place + 1 :], [operation]))
    return steps


def _clocked(body: Sequence[Any], clocks: list[Expression]) -> Iterator[Assignment | Behaviour]:
    """After ``q = d;``, reading ``q`` gives ``d`` and not the flip-flop's output."""
    changed: set[str] = set()
    for part in body:
        if isinstance(part, Behaviour):
            yield part
        elif early := next((s for s in part.value if s.action == "net" and s.text in changed), None):
            yield Behaviour(early.at, f"reading '{early.text}' after a blocking assignment to it")
        else:
            changed.update(step.text for step in part.target if part.blocking)
            yield part._replace(clocks=clocks)


@v_args(inline=True)
class ModuleBuilder(Transformer[Token, list[Module]]):
    """One method for each rule of ``verilog.lark``. Items return lists, which ``module`` joins."""

    def start(self, *modules: Module) -> list[Module]:
        return list(modules)

    def module(self, name: Token, header: list[Declaration] | None, *items: list[Any]) -> Module:
        module = Module(_identifier(name), offset(name), [port.name for port in header or ()])
        module.declarations = [port for port in header or () if port.kinds]
        for item in items:
            for entry in item:
                (module.declarations if isinstance(entry, Declaration) else module.statements).append(entry)
        return module

    def header(self, *ports: Declaration) -> list[Declaration]:
        """In ``(input [1:0] a, b)``, ``b`` is declared like ``a``."""
        declared = [ports[0]]
        for port in ports[1:]:
            declared.append(port if port.kinds else declared[-1]._replace(name=port.name, at=port.at))
        return declared

    def port(self, *parts: Any) -> Declaration:
        return self.declaration(*parts[:-1], [parts[-1], None])[0]

    def declaration(self, *parts: Any) -> list[Declaration]:
        kinds = [part for part in parts if isinstance(part, str)]
        bounds = next((part for part in parts if isinstance(part, tuple)), None)
        names = (part for part in parts if isinstance(part, list))
        return [Declaration(_identifier(name), offset(name), kinds, bounds, value) for name, value in names]

    def declared(self, name: Token, value: Expression | None) -> list[Any]:
        return [name, value]

    def direction(self, word: Token) -> str:
        return str(word)

    net_type = direction

    def range(self, left: int, right: int) -> tuple[int, int]:
        return left, right

    def index(self, number: Token) -> int:
        return _whole_number(number)

    def assignments(self, *parts: Any) -> list[Assignment]:
        return [part for part in parts if isinstance(part, Assignment)]

    def assignment(self, target: Expression, *rest: Any) -> Assignment:
        return Assignment(target, rest[-1])

    transfer = assignment

    def blocking(self, target: Expression, *rest: Any) -> Assignment:
        return Assignment(target, rest[-1], blocking=True)

    def gate_lines(self, run: Token) -> list[Instance]:
        start, gates = offset(run), []
        for line in _GATE_LINE.finditer(run):
            nets = (Step("net", net[0], start + net.start()) for net in _WORD.finditer(run, *line.span(3)))
            gates.append(
                Instance(line[1], line[2] or None, start + line.start(), [(None, [n]) for n in nets])
            )
        return gates

    def instances(self, cell: Token, *parts: Any) -> list[Instance]:
        return [Instance(_identifier(cell), p[0], offset(cell), p[1]) for p in parts if isinstance(p, tuple)]

    def instance(self, name: Token | None, *connections: Any) -> tuple[str | None, list[Any]]:
        return name and _identifier(name), list(connections)

    def by_position(self, value: Expression | None) -> tuple[None, Expression | None]:
        return None, value

    def by_name(self, port: Token, value: Expression | None) -> tuple[str, Expression | None]:
        return _identifier(port), value

    def always(self, *parts: Any) -> list[Assignment | Behaviour]:
        clocks: list[Expression] = [part for part in parts if isinstance(part, list)]
        return list(_clocked(parts[len(clocks) :], clocks))

    def edge(self, clock: Expression) -> Expression:
        return list(clock)

    def initial(self, *body: Any) -> list[Any]:
        return []  # a scan cell is loaded before each test

    def choice(self, condition: Expression, *branches: Any) -> Behaviour:
        return Behaviour(condition[0].at, "'if'")

    def net(self, name: Token) -> Expression:
        return [Step("net", _identifier(name), offset(name))]

    def select(self, name: Token, left: int, right: int | None) -> Expression:
        return [Step("net", _identifier(name), offset(name), (left, left if right is None else right))]

    def constant(self, number: Token) -> Expression:
        return [Step("constant", str(number), offset(number))]

    def unary(self, operator: Token, operand: Expression) -> Expression:
        return _joined([operand], Step("unary", str(operator), offset(operator)))

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return _joined([left, right], Step("binary", str(operator), offset(operator)))

    def conditional(
        self, test: Expression, mark: Token, then: Expression, otherwise: Expression
    ) -> Expression:
        return _joined([test, then, otherwise], Step("conditional", "?", offset(mark)))

    def concatenation(self, *parts: Expression, repeats: int = 1) -> Expression:
        return _joined(parts, Step("concatenation", "{", parts[0][0].at, (len(parts), repeats)))

    def replication(self, count: Token, *parts: Expression) -> Expression:
        return self.concatenation(*parts, repeats=_whole_number(count))
