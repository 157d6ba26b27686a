"""The log of an experiment: a header line, then one JSON line for each finished run."""

import dataclasses
import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from satsmith.support.errors import InputError, Place
from satsmith.support.reading import Source
from satsmith.support.versioned import dump_document, load_document

LOG_VERSION = 1
_KIND = "runs"


@dataclass(frozen=True, kw_only=True)
class Record:
    """One run. ``outcome`` is ``solved``, ``timeout``, ``memory``, ``gave up``, ``crashed`` or ``wrong``.

    ``status`` is what the contender said; ``value`` is its makespan, or its steps if it was asked for fewest.
    ``key`` stands for everything that the run depended on.
    """

    key: str
    instance: str
    contender: str
    seed: int
    cutoff: float
    outcome: str
    seconds: float
    peak_mb: float
    status: str = "unknown"
    value: float | None = None
    lower_bound: float | None = None
    note: str = ""
    stats: dict[str, float] = field(default_factory=dict)


class Log:
    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream = stream
        stream.seek(0)
        content = stream.read()
        header = dump_document(_KIND, LOG_VERSION, {}).encode()
        whole = content[: content.rfind(b"\n") + 1]
        if not whole and header.startswith(content):
            self.records: dict[str, Record] = {}
            stream.truncate(0)
            self._write(header)
            return
        self.records = {record.key: record for record in _parse(Source(name, whole.decode(errors="replace")))}
        stream.truncate(len(whole))  # a kill may have torn the last line

    def append(self, record: Record) -> None:
        self._write(json.dumps(dataclasses.asdict(record)).encode() + b"\n")
        self.records[record.key] = record

    def _write(self, line: bytes) -> None:
        self._stream.write(line)
        self._stream.flush()
        os.fsync(self._stream.fileno())


@contextmanager
def open_log(path: Path) -> Iterator[Log]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        stream = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", Place(str(path))) from None
    with stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("is in use by another experiment", Place(str(path))) from None
        yield Log(stream, str(path))


def _parse(source: Source) -> Iterator[Record]:
    header, *lines = source.text.split("\n")
    load_document(Source(source.name, header), _KIND, LOG_VERSION)
    for number, line in enumerate(lines, 2):
        try:
            if line.strip():
                yield Record(**json.loads(line))
        except (ValueError, TypeError):
            raise source.error(
                "is not a run's record; delete the line to have the run repeated", number, 1
            ) from None
