"""The one way in which input reaches a reader: unpacked, decoded, and with plain line ends."""

import codecs
import io
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import BinaryIO, TypeAlias

from satsmith.support.errors import InputError, Place
from satsmith.support.limits import Limits

PathLike: TypeAlias = str | os.PathLike[str]

MAX_INPUT_BYTES = 4 << 30
_CHUNK, _FIRST_CHUNK = 4 << 20, 64 << 20
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma", b"BZh[1-9](1AY|\x17rE)": "bz2"}
# The UTF-32 marks come first: the little-endian one starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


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
        return cls(name, _plain(text))

    def place(self, line: int = 0, column: int = 0) -> Place:
        lines = self.text.split("\n", line)
        return Place(self.name, line, column, lines[line - 1] if 0 < line <= len(lines) else "")

    def place_at(self, offset: int) -> Place:
        return self.place(self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset))

    def error(self, message: str, line: int = 0, column: int = 0) -> InputError:
        return InputError(message, self.place(line, column))


def display_name(path: PathLike) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


@contextmanager
def open_bytes(path: PathLike, limits: Limits) -> Iterator[BinaryIO]:
    """A stream of a file, or of standard input for ``-``, with gzip, xz or bzip2 undone."""
    import lzma
    import zlib

    place = Place(display_name(path))
    try:
        with ExitStack() as files:
            raw = io.BytesIO(_read_standard_input(limits, place)) if path == "-" else io.FileIO(path)
            stream = files.enter_context(io.BufferedReader(raw))
            head = stream.peek(10)
            for magic, library in _COMPRESSIONS.items():
                if re.match(magic, head):
                    stream = files.enter_context(import_module(library).open(stream))
            yield stream
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"cannot be read: {error.strerror}", place) from None
        raise InputError(f"is a damaged or cut-off archive: {error}", place) from None


def read_bytes(path: PathLike, limits: Limits | None = None) -> bytes:
    limits = limits or Limits()
    with open_bytes(path, limits) as stream:
        expected = os.path.getsize(path) if path != "-" else 0
        return _read_all(stream, limits, Place(display_name(path)), expected)


def read_utf8(path: PathLike, limits: Limits | None = None) -> bytes:
    """What ``Source.read`` gives, as UTF-8, for compiled readers. A plain ASCII file is not copied."""
    data = read_bytes(path, limits)
    if data.isascii() and b"\r" not in data and b"\0" not in data and not data.endswith(b"\x1a"):
        return data
    return decode(data, display_name(path)).encode()


def decode(data: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4 and data[:4].count(0) == 2:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding} text at byte {error.start}", Place(name)) from None
        # Line by line, so that one stray byte does not garble the names in the rest of a UTF-8 file.
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    if "\0" in text:
        raise InputError("holds binary data, not text", Place(name))
    return _plain(text)


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _plain(text: str) -> str:
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _read_all(stream: BinaryIO, limits: Limits, place: Place, expected: int = 0) -> bytes:
    content = io.BytesIO(stream.read(min(expected, _FIRST_CHUNK)))  # most files are then never copied
    content.seek(0, io.SEEK_END)
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        if content.tell() > MAX_INPUT_BYTES:
            raise InputError(f"is larger than the limit of {MAX_INPUT_BYTES >> 20} MB", place)
        limits.check()
    return content.getvalue()


def _read_standard_input(limits: Limits, place: Place) -> bytes:
    """Reads on a thread, so that the limits hold while a pipe stays silent."""
    outcome: list[bytes | Exception] = []

    def read() -> None:
        try:
            outcome.append(_read_all(sys.stdin.buffer, limits, place))
        except Exception as error:
            outcome.append(error)

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    while reader.is_alive():
        reader.join(0.02)
        limits.check()
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
