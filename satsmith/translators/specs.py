"""Solver specs, such as ``cdcl``, ``relsat(4)`` or ``portfolio(cdcl, wsat(noise=0.5))``."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from satsmith.solvers.options import Option, Value
from satsmith.solvers.registry import BACKENDS, Entry, Spec, lookup, members
from satsmith.support.errors import InputError, Place

if TYPE_CHECKING:
    from pyparsing import ParserElement, ParseResults

MAX_NESTING = 8
MAX_MEMBERS = 64


class _Term(NamedTuple):
    """``key=word(arguments)``, of which only the word is required."""

    place: Place
    key: str | None
    word: str
    arguments: tuple["_Term", ...]


def parse_spec(text: str) -> Spec:
    if not isinstance(text, str):
        raise InputError(f"a solver is named by a string such as 'cdcl', not {text!r}")
    name = text.strip().lower()
    if name in BACKENDS or name.isalnum() or not name:  # a bare name is not worth importing pyparsing for
        return Spec(lookup(name).name)
    return _spec(_parse(text))


def _parse(text: str) -> _Term:
    from pyparsing import ParseBaseException

    for position, depth in enumerate(accumulate((char == "(") - (char == ")") for char in text)):
        if depth > MAX_NESTING:
            raise InputError(f"a spec nests at most {MAX_NESTING} deep", _place(text, position))
    try:
        term: _Term = _grammar().parse_string(text)[0]
    except ParseBaseException as error:
        found = repr(text[error.loc]) if error.loc < len(text) else "the end"
        message = f"{error.msg.lower()}, found {found}; a spec looks like quest(restart=1000, rb=10)"
        raise InputError(message, _place(text, error.loc)) from None
    return term


@cache
def _grammar() -> "ParserElement":
    import pyparsing as pp

    def build(text: str, position: int, parts: "ParseResults") -> _Term:
        start = len(text) - len(text[position:].lstrip())
        key = parts["key"].lower() if "key" in parts else None
        return _Term(_place(text, start), key, parts["word"], tuple(parts.arguments))

    word = pp.Regex(r"""[^\s(),='"]+""")
    value = (word | pp.QuotedString("'") | pp.QuotedString('"')).set_name("a name or a value")
    term = pp.Forward()
    closing = pp.Suppress(")").set_name("',' or ')'")
    listed = pp.Group(pp.Opt(term + pp.ZeroOrMore(pp.Suppress(",") - term)))
    arguments = pp.Opt(pp.Suppress("(") - listed("arguments") - closing)
    head = (word("key") + pp.Suppress("=") - value("word")) | value("word")
    term <<= (head.set_name("a name or a value") + arguments).set_parse_action(build)
    return (term + pp.StringEnd().set_name("the end")).parse_with_tabs()


def _place(text: str, position: int) -> Place:
    return Place("solver", 1, position + 1, text)


@contextmanager
def _blaming(term: _Term) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.message, error.place or term.place) from None


def _spec(term: _Term) -> Spec:
    with _blaming(term):
        if term.key is not None:
            raise InputError(f"expected a solver, not an option. The solvers are {', '.join(BACKENDS)}")
        entry = lookup(term.word.lower())
        if not entry.members:
            return Spec(entry.name, _options(entry, term.arguments))
        # A portfolio within a portfolio is just more members.
        parts = tuple(leaf for spec in map(_spec, term.arguments) for leaf in members(spec) or [spec])
        if len(parts) > MAX_MEMBERS:
            raise InputError(f"a {entry.name} has at most {MAX_MEMBERS} members, not {len(parts)}")
        return Spec(entry.name, members=parts)


def _options(entry: Entry, arguments: tuple[_Term, ...]) -> dict[str, Value]:
    options: dict[str, Value] = {}
    for index, argument in enumerate(arguments):
        with _blaming(argument):
            option = _option_at(entry, index) if argument.key is None else entry.option(argument.key)
            if option.name in options:
                raise InputError(f"the option '{option.name}' is given twice")
            options[option.name] = option.read(argument.word + ("(...)" if argument.arguments else ""))
    return options


def _option_at(entry: Entry, index: int) -> Option:
    if index >= len(entry.options):
        names = ", ".join(option.name for option in entry.options)
        raise InputError(f"the solver '{entry.name}' takes {f'only {names}' if names else 'no options'}")
    return entry.options[index]
