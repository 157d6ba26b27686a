"""A backend's parameters: what they are called, what they may be, and how they are written."""

from typing import NamedTuple, TypeAlias

from satsmith.support.errors import InputError, did_you_mean

Value: TypeAlias = bool | int | float | str | None

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


class Option(NamedTuple):
    """A backend's parameter. Numbers lie from ``low`` to ``high``; words are among ``choices``.

    A default of ``None`` leaves the value to the backend, and is written ``auto``.
    """

    name: str
    kind: type
    default: Value
    help: str
    low: float = 0
    high: float = 2**31 - 1
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return f"one of {', '.join(self.choices)}" if self.choices else "any text"
        return f"{'a whole number' if self.kind is int else 'a number'} from {self.low:,} to {self.high:,}"

    def read(self, text: str) -> Value:
        word = text.lower()
        if word == "auto" and self.default is None:
            return None
        value = self._convert(text)
        if value is None:
            hint = did_you_mean(word, self.choices)
            raise InputError(f"the option '{self.name}' is {self.allowed}, not '{text}'{hint}")
        return value

    def _convert(self, text: str) -> Value:
        if self.kind is bool:
            return _TRUTH.get(text.lower())
        if self.kind is str:
            return (text.lower() if text.lower() in self.choices else None) if self.choices else text
        try:
            number = float(text)  # for whole numbers too, so that 1e6 will do
        except ValueError:
            return None
        if not self.low <= number <= self.high:
            return None
        if self.kind is int:
            return int(number) if number.is_integer() else None
        return number


def spelled(value: Value) -> str:
    """A value as a spec has it."""
    if value is None:
        return "auto"
    return str(value).lower() if isinstance(value, bool) else str(value)
