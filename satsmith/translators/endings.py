"""For formats with no closing mark, in which a file cut inside its last line can still be read."""

from satsmith.support.errors import warn
from satsmith.support.reading import Source


def warn_if_unended(source: Source, line: int) -> None:
    """``line`` is the last one that was read. A missing line end is the only trace that such a cut leaves."""
    if source.text.count("\n") < line:
        warn(
            "the last line has no line end; taking it as whole, but the file may be cut off",
            source.place(line),
        )
