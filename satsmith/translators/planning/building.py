"""Planning tasks from Python values. Each becomes PDDL, so one reader checks all tasks, and certificates and
variable maps can hold them.

A formula is PDDL such as ``"(at ?x)"``, or the same as a tuple such as ``("not", ("at", "?x"))``. A list or a
set of formulas is their conjunction.
"""

import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from satsmith.domains.planning.bounds import MAX_ARITY, MAX_NESTING
from satsmith.support.errors import InputError
from satsmith.translators.planning.forms import COMMENT, WORD

Name: TypeAlias = str | int
Expression: TypeAlias = str | Iterable[Any]
#: Names without a type, or the names of each type.
Objects: TypeAlias = Iterable[Name] | Mapping[str, Iterable[Name]]
#: For each predicate or function, the types of its arguments, or just how many there are.
Signatures: TypeAlias = Mapping[str, Iterable[str] | int]


@dataclass(frozen=True)
class Text:
    """A piece of PDDL, which ``str()`` gives."""

    pddl: str

    def __str__(self) -> str:
        return self.pddl


class Action(Text):
    """``parameters`` lists variables such as ``"?x"``, or gives each its type. ``cost`` is a number, or a
    function's value such as ``("toll", "?to")``."""

    def __init__(
        self,
        name: str,
        parameters: Iterable[str] | Mapping[str, str] = (),
        *,
        precondition: Expression = (),
        effect: Expression = (),
        cost: float | Expression | None = None,
    ) -> None:
        effects = _formulas(effect, "effect")
        if cost is not None:
            price = _formula(cost, "cost") if isinstance(cost, str | tuple) else _number(cost, "cost")
            effects.append(f"(increase (total-cost) {price})")
        super().__init__(
            f"(:action {_name(name, 'an action')}\n"
            f"    :parameters ({_typed(parameters, 'parameters', '?')})\n"
            f"    :precondition {_form('and', _formulas(precondition, 'precondition'))}\n"
            f"    :effect {_form('and', effects)})"
        )


class Domain(Text):
    """``types`` lists types, or gives each its parent. If ``predicates`` are declared, a misspelt one is
    caught."""

    def __init__(
        self,
        name: str,
        actions: Iterable[Action],
        *,
        types: Iterable[str] | Mapping[str, str] = (),
        constants: Objects = (),
        predicates: Signatures | None = None,
        functions: Signatures | None = None,
    ) -> None:
        given = _items(actions, "actions")
        for action in given:
            if not isinstance(action, Action):
                raise InputError(f"each of the actions must be an Action, not {action!r:.40}")
        priced = any("(total-cost)" in action.pddl for action in given)
        prices = _signatures(functions, "functions") + ["(total-cost)"] * priced
        sections = [
            _form(":requirements", [":adl", *[":action-costs"] * priced]),
            _section(":types", [_typed(types, "types")]),
            _section(":constants", _objects(constants, "constants")),
            _section(":predicates", _signatures(predicates, "predicates")),
            _section(":functions", prices),
        ]
        super().__init__(_definition("domain", name, [*sections, *map(str, given)]))


class Problem(Text):
    """``init`` lists the atoms that hold at first, and ``values`` gives those of the functions, as in
    ``{("toll", "shop"): 2}``. ``domain`` is the domain's name, which other planners require."""

    def __init__(
        self,
        objects: Objects = (),
        *,
        init: Expression = (),
        goal: Expression,
        values: Mapping[Any, float] | None = None,
        name: str = "problem",
        domain: str | None = None,
    ) -> None:
        prices = [
            f"(= {_formula(term, 'values')} {_number(value, 'a value')})"
            for term, value in _mapping(values, "values").items()
        ]
        sections = [
            _section(":domain", [] if domain is None else [_name(domain, "a domain")]),
            _section(":objects", _objects(objects, "objects")),
            _form(":init", [*_formulas(init, "init"), *prices], "\n    "),
            _form(":goal", [_form("and", _formulas(goal, "goal"), "\n    ")]),
        ]
        super().__init__(_definition("problem", name, sections))


def write_call(call: object) -> str:
    """An action of a plan, given as ``"(move a b)"`` or ``("move", "a", "b")``."""
    return call if isinstance(call, str) else _formula(call, "plan")


def _definition(kind: str, name: str, sections: list[str]) -> str:
    return _form(f"define ({kind} {_name(name, f'a {kind}')})", list(filter(None, sections)), "\n  ") + "\n"


def _form(head: str, parts: list[str], gap: str = " ") -> str:
    return f"({gap.join([head, *parts])})"


def _section(head: str, parts: list[str]) -> str:
    return _form(head, parts, "\n    ") if any(parts) else ""


def _word(value: object, what: str) -> str:
    is_number = (
        isinstance(value, numbers.Integral) and not isinstance(value, bool) and abs(int(value)) < 10**100
    )
    if not is_number and not (isinstance(value, str) and WORD.fullmatch(value)):
        raise InputError(f"{what} is named by one word, without ( ) ; or an inner ?, not {value!r:.40}")
    return str(value)


def _name(value: object, what: str, prefix: str = "") -> str:
    word = _word(value, what)
    if prefix and not word.startswith(prefix):
        raise InputError(f"the name of a variable starts with '?', as in '?{word}'")
    if not prefix and word[0] in "-?:":
        raise InputError(f"the name of {what} cannot start with '{word[0]}', as '{word}' does")
    return word


def _number(value: Any, what: str) -> str:
    is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not is_number or value != value or not 0 <= value < 1e100:
        raise InputError(f"{what} must be a number from 0 up, not {value!r:.40}")
    return str(value) if isinstance(value, numbers.Integral) else f"{Decimal(repr(float(value))):f}"


def _items(values: object, what: str) -> list[Any]:
    """A set is sorted, since its order would differ from run to run."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {values!r:.40}")
    return sorted(values, key=str) if isinstance(values, Set) else list(values)


def _mapping(values: object, what: str) -> Mapping[Any, Any]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{what} must be a dictionary, not {values!r:.40}")
    return values or {}


def _typed(names: object, what: str, prefix: str = "") -> str:
    own = [_name(name, f"one of the {what}", prefix) for name in _items(names, what)]
    if isinstance(names, Mapping):
        own = [f"{name} - {_name(kind, 'a type')}" for name, kind in zip(own, names.values(), strict=True)]
    return " ".join(own)


def _objects(objects: object, what: str) -> list[str]:
    lines = []
    spellings: dict[str, str] = {}
    for kind, given in objects.items() if isinstance(objects, Mapping) else [("object", objects)]:
        names = [_name(name, "an object") for name in _items(given, f"the {what} of type {kind}")]
        for name in names:
            if (other := spellings.setdefault(name.lower(), name)) != name:
                raise InputError(f"PDDL ignores case, so '{other}' and '{name}' would be one object")
        if names:
            lines.append(f"{' '.join(names)} - {_name(kind, 'a type')}")
    return lines


def _signatures(signatures: object, what: str) -> list[str]:
    forms = []
    for name, types in _mapping(signatures, what).items():
        counted = isinstance(types, int) and 0 <= types <= MAX_ARITY
        kinds = ["object"] * types if counted else _items(types, f"the types of '{name}'")
        arguments = [f"?x{number} - {_name(kind, 'a type')}" for number, kind in enumerate(kinds, 1)]
        forms.append(_form(_name(name, f"one of the {what}"), arguments))
    return forms


def _is_one(value: object) -> bool:
    """Whether this is a single formula, rather than several."""
    if isinstance(value, tuple):
        return bool(value) and isinstance(value[0], str) and not value[0].lstrip().startswith("(")
    return isinstance(value, str)


def _formulas(value: object, what: str) -> list[str]:
    if isinstance(value, Mapping):
        raise InputError(f"{what} must list what is true, not be a dictionary")
    return [_formula(part, what) for part in ([value] if _is_one(value) else _items(value, what))]


def _formula(value: object, what: str, depth: int = 0) -> str:
    if depth > MAX_NESTING:
        raise InputError(f"{what}: formulas may be nested at most {MAX_NESTING} deep")
    if isinstance(value, str) and value.lstrip().startswith("("):
        text = COMMENT.sub("", value).strip()
        if text.count("(") != text.count(")"):
            raise InputError(f"{what}: the parentheses of {value!r:.60} do not match")
        return text
    if isinstance(value, tuple) and _is_one(value):
        return _form(_word(value[0], "a predicate"), [_term(part, what, depth + 1) for part in value[1:]])
    if depth and isinstance(value, list | Set):
        return _form("and", [_formula(part, what, depth + 1) for part in _items(value, what)])
    raise InputError(f"{what}: expected a formula such as '(at home)' or ('at', 'home'), not {value!r:.40}")


def _term(value: object, what: str, depth: int) -> str:
    """An argument, an operand, or the variables of a quantifier as a dictionary."""
    if isinstance(value, Mapping):
        return f"({_typed(value, 'variables', '?')})"
    if isinstance(value, tuple | list | Set) or (isinstance(value, str) and value.lstrip().startswith("(")):
        return _formula(value, what, depth)
    return _word(value, "an object")
