"""Values in a few words, however large they are."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

_MOST_ITEMS = 20
_LONGEST_TEXT = 200
_LONGEST_FIELD = 60
_MOST_BITS = 256


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def brief_repr(record: Any) -> str:
    shown = (f"{name}={_field(value)}" for name, value in set_fields(record).items())
    return f"{type(record).__name__}({', '.join(shown)})"


def _field(value: object) -> str:
    if isinstance(value, str):
        return repr(shortened(value, _LONGEST_FIELD))
    text = brief(value)
    if isinstance(value, list | tuple | Mapping) and len(text) > _LONGEST_FIELD:
        return f"<{type(value).__name__} of {len(value):,}>"
    return text


def set_fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields, without those that are ``None``, or empty as they were by default."""
    found = {}
    for field in fields(record):
        value = getattr(record, field.name)
        unfilled = isinstance(value, list | tuple | dict) and not value and field.default is not None
        if field.repr and value is not None and not unfilled:
            found[field.name] = value
    return found


def brief(value: object, quoted: bool = True) -> str:
    """Like ``repr``, or like ``str`` if not ``quoted``, but of bounded length and cost."""
    if isinstance(value, str):
        text = shortened(value, _LONGEST_TEXT)
        return repr(text) if quoted else text
    if isinstance(value, int | Fraction):
        return _number(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Mapping):
        pairs = (f"{brief(key, quoted)}: {brief(item, quoted)}" for key, item in value.items())
        return f"{{{_first(pairs, len(value))}}}"
    if isinstance(value, list | tuple):
        items = _first((brief(item, quoted) for item in value), len(value))
        return f"[{items}]" if quoted else items
    if is_dataclass(value) or type(value).__module__.startswith("satsmith"):
        return f"<{type(value).__name__}>"
    return shortened(str(value), _LONGEST_TEXT)


def _first(items: Iterator[str], count: int) -> str:
    rest = [f"… {count:,} in all"] if count > _MOST_ITEMS else []
    return ", ".join([*islice(items, _MOST_ITEMS), *rest])


def _number(value: int | Fraction) -> str:
    """A model count can have more digits than ``str`` will convert."""
    if max(value.numerator.bit_length(), value.denominator.bit_length()) <= _MOST_BITS:
        return str(value)
    power, fraction = divmod(math.log10(abs(value.numerator)) - math.log10(value.denominator), 1)
    return f"about {'-' * (value < 0)}{10**fraction:.5f}e{power:+.0f}"
