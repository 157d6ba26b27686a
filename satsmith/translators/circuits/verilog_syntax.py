"""Verilog modules as they are written. Expressions are flat lists in postfix order, so nothing recurses."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from lark import Token, Transformer, v_args

from satsmith.translators.circuits.hierarchy import offset


class Step(NamedTuple):
    """``action`` is net, constant, unary, binary, conditional or concatenation. ``detail`` is the selected
    range of a net, or a concatenation's number of parts and of repeats."""

    action: str
    text: str
    at: int
    detail: tuple[int, int] | None = None


Expression: TypeAlias = list[Step]


class Declaration(NamedTuple):
    name: str
    at: int
    kinds: list[str]
    bounds: tuple[int, int] | None
    value: Expression | None = None


class Assignment(NamedTuple):
    """With ``clocks``, it is a flip-flop."""

    target: Expression
    value: Expression
    clocks: list[Expression] | None = None


class Instance(NamedTuple):
    """Each connection is a port's name, or ``None`` if it goes by position, and what it is connected to."""

    cell: str
    name: str | None
    at: int
    connections: list[tuple[str | None, Expression | None]]


class Behaviour(NamedTuple):
    """A statement that has no structural reading."""

    at: int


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

    def instances(self, cell: Token, *parts: Any) -> list[Instance]:
        return [Instance(_identifier(cell), p[0], offset(cell), p[1]) for p in parts if isinstance(p, tuple)]

    def instance(self, name: Token | None, *connections: Any) -> tuple[str | None, list[Any]]:
        return name and _identifier(name), list(connections)

    def by_position(self, value: Expression | None) -> tuple[None, Expression | None]:
        return None, value

    def by_name(self, port: Token, value: Expression | None) -> tuple[str, Expression | None]:
        return _identifier(port), value

    def always(self, *parts: Any) -> list[Assignment | Behaviour]:
        clocks = [part for part in parts if isinstance(part, list)]
        body = parts[len(clocks) :]
        return [part._replace(clocks=clocks) if isinstance(part, Assignment) else part for part in body]

    def edge(self, clock: Expression) -> Expression:
        return clock

    def initial(self, *body: Any) -> list[Any]:
        return []  # a scan cell is loaded before each test

    def choice(self, condition: Expression, *branches: Any) -> Behaviour:
        return Behaviour(condition[0].at)

    def net(self, name: Token) -> Expression:
        return [Step("net", _identifier(name), offset(name))]

    def select(self, name: Token, left: int, right: int | None) -> Expression:
        return [Step("net", _identifier(name), offset(name), (left, left if right is None else right))]

    def constant(self, number: Token) -> Expression:
        return [Step("constant", str(number), offset(number))]

    def unary(self, operator: Token, operand: Expression) -> Expression:
        operand.append(Step("unary", str(operator), offset(operator)))
        return operand

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        left += [*right, Step("binary", str(operator), offset(operator))]
        return left

    def conditional(
        self, test: Expression, mark: Token, then: Expression, otherwise: Expression
    ) -> Expression:
        test += [*then, *otherwise, Step("conditional", "?", offset(mark))]
        return test

    def concatenation(self, *parts: Expression, repeats: int = 1) -> Expression:
        steps = parts[0]
        for part in parts[1:]:
            steps += part
        steps.append(Step("concatenation", "{", steps[0].at, (len(parts), repeats)))
        return steps

    def replication(self, count: Token, *parts: Expression) -> Expression:
        return self.concatenation(*parts, repeats=_whole_number(count))
