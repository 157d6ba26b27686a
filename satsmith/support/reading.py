"""The one way in which input reaches a reader: unpacked, decoded, and with plain line ends."""

import io
import os
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import BinaryIO, TypeAlias

from satsmith.support.characters import decode, plain, require_text
from satsmith.support.errors import InputError, Place
from satsmith.support.limits import Limits
from satsmith.support.streams import open_stream

PathLike: TypeAlias = str | os.PathLike[str]

MAX_INPUT_BYTES = 4 << 30
_HEAD, _CHUNK = 1 << 16, 4 << 20


@dataclass(frozen=True)
class Source:
    """A text with ``\\n`` line ends, and the name under which errors refer to it."""

    name: str
    text: str

    @classmethod
    def read(cls, path: PathLike, limits: Limits | None = None) -> "Source":
        name = display_name(path)
        return cls(name, decode(read_bytes(path, limits), name))

    @classmethod
    def of(cls, text: str, name: str = "<text>") -> "Source":
        return cls(name, plain(text))

    def place(self, line: int = 0, column: int = 0) -> Place:
        lines = self.text.split("\n", line)
        return Place(self.name, line, column, lines[line - 1] if 0 < line <= len(lines) else "")

    def place_at(self, offset: int) -> Place:
        return self.place(self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset))

    def error(self, message: str, line: int = 0, column: int = 0) -> InputError:
        return InputError(message, self.place(line, column))


def display_name(path: PathLike) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


def open_bytes(path: PathLike, limits: Limits) -> AbstractContextManager[BinaryIO]:
    """A stream of a file, or of standard input for ``-``, with gzip, xz or bzip2 undone."""
    return open_stream(None if path == "-" else os.fsdecode(path), display_name(path), limits)


def read_bytes(path: PathLike, limits: Limits | None = None) -> bytes:
    """A text file, unpacked but not decoded."""
    limits = limits or Limits()
    with open_bytes(path, limits) as stream:
        return read_rest(stream.read(_HEAD), stream, display_name(path), limits)


def read_rest(head: bytes, stream: BinaryIO, name: str, limits: Limits) -> bytes:
    require_text(head, name)
    content = io.BytesIO(head)
    content.seek(0, io.SEEK_END)
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        if content.tell() > MAX_INPUT_BYTES:
            raise InputError(f"is larger than the limit of {MAX_INPUT_BYTES >> 20} MB", Place(name))
        limits.check()
    return content.getvalue()


def read_utf8(path: PathLike, limits: Limits | None = None) -> bytes:
    return as_utf8(read_bytes(path, limits), display_name(path))


def as_utf8(data: bytes, name: str) -> bytes:
    """Plain text as UTF-8, for the compiled readers of numbers. A plain ASCII file is not copied."""
    if not data.isascii() or b"\0" in data:
        return decode(data, name, has_names=False).replace("\N{MINUS SIGN}", "-").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")
