"""Plan files: one ``(action args)`` a line, with ``;`` comments."""

import re

from satsmith.domains.planning.task import Atom
from satsmith.support.limits import Limits
from satsmith.support.reading import Source
from satsmith.translators.planning.forms import Document, Form

#: Many planners write ``3: (move a b) [1]``. The order of the lines is what counts.
_DECORATION = re.compile(r"\d+(\.\d*)?:?|:|\[[\d.]*\]?|[\d.]*\]")


def parse_plan(source: Source, limits: Limits) -> list[Atom]:
    document = Document(source, limits)
    plan = []
    for index, item in enumerate(document.top):
        if isinstance(item, Form):
            rest = (document.word(item, i, "an object") for i in range(1, len(item)))
            plan.append((document.word(item, 0, "the name of an action"), *rest))
        elif not _DECORATION.fullmatch(item):
            raise document.expected("an action in parentheses", document.top, index)
    return plan
