"""Who takes part in an experiment: one of our solver specs, or an outside command."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping
from dataclasses import dataclass

from satsmith.support.errors import InputError
from satsmith.translators.specs import parse_spec

_PLACEHOLDER = re.compile(r"\{(file|domain|problem|answer|seed)\}")


@dataclass(frozen=True)
class Contender:
    """Without a ``command``, the name is a solver spec."""

    name: str
    command: tuple[str, ...] = ()

    @classmethod
    def ours(cls, spec: str) -> "Contender":
        parse_spec(spec)
        return cls(spec.strip())

    @classmethod
    def outside(cls, text: str, runs_here: bool) -> "Contender":
        """From ``[NAME=]PROGRAM ARGUMENTS``, split as a shell would, though none is run."""
        named = re.match(r"\s*([\w.+-]+)=", text)
        try:
            words = shlex.split(text[named.end() if named else 0 :])
        except ValueError as error:
            raise InputError(f"the command {text!r} cannot be split into words: {error}") from None
        if not words:
            raise InputError("an outside solver's command is empty")
        if runs_here:
            if shutil.which(words[0]) is None:
                raise InputError(f"the outside solver '{words[0]}' is not on PATH, or cannot be run")
            # A run has a scratch folder of its own, where relative paths would mean nothing.
            words = [
                os.path.abspath(w) if os.path.isfile(w) and (i or os.sep in w) else w
                for i, w in enumerate(words)
            ]
        return cls(named[1] if named else os.path.basename(words[0]), tuple(words))

    def filled(self, files: list[str], values: Mapping[str, str]) -> list[str]:
        """The command for one run. The files go last, unless a placeholder says where."""
        places = {"file": files[-1], "domain": files[0], "problem": files[-1], **values}
        words = [_PLACEHOLDER.sub(lambda found: places[found[1]], word) for word in self.command]
        placed = any(f"{{{name}}}" in word for word in self.command for name in ("file", "problem"))
        return words if placed else words + files
