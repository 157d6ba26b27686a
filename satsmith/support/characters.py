"""Bytes to text, however an editor, a shell or a spreadsheet saved them."""

import codecs
import re

from satsmith.support.errors import InputError, Place, warn

# The UTF-32 marks come first: the little-endian one starts with UTF-16's.
_WIDE_STARTS = {
    rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]": "utf-32-be",
    rb"\xff\xfe|[\t-~]\0[\t-~]\0": "utf-16-le",
    rb"\xfe\xff|\0[\t-~]\0[\t-~]": "utf-16-be",
}
_NOT_TEXT = {
    rb"PK\x03\x04": "is a zip archive or an Office document; unpack it, or save it as CSV or plain text",
    rb"\xd0\xcf\x11\xe0": "is an Office document; save it as CSV or plain text",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x9d": "is packed with none of gzip, xz and bzip2; unpack it",
    rb"(?s).{257}ustar[ \0][ 0][\x000]": "is a tar archive; unpack it, and name a file in it",
    rb"%PDF-\d|\{\\rtf1": "is a formatted document; save it as plain text",
}
# Five bytes mean nothing in Windows-1252. They keep their numbers, so that different names stay different.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_COMMENT = r"\s*(;[; \t]|[#*]|//|c\s)"
_ODD_SPACE = "[\xa0\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "[\u200b\u2060\ufeff]"


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, with or without a byte-order mark, if a file starts like one."""
    return next((encoding for start, encoding in _WIDE_STARTS.items() if re.match(start, head)), None)


def require_text(head: bytes, name: str) -> None:
    for start, message in _NOT_TEXT.items():
        if re.match(start, head):
            raise InputError(message, Place(name))
    if b"\0" in head and not wide_encoding(head):
        raise InputError("holds binary data, not text", Place(name))


def decode(data: bytes, name: str, has_names: bool = True) -> str:
    """Plain text from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252.

    The last is a guess, which is worth a warning in a format that ``has_names``.
    """
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            message = f"is not valid {encoding} text at byte {error.start}; it may be cut off"
            raise InputError(message, Place(name)) from None
        text = _decode_lines(data.removeprefix(codecs.BOM_UTF8), name, has_names)
    if "\0" in text:
        raise InputError("holds binary data, not text", Place(name))
    return plain(text)


def plain(text: str) -> str:
    """With ``\\n`` line ends and ordinary spaces, and without byte-order marks or DOS's end-of-file mark."""
    if not text.isascii():
        text = re.sub(_ODD_SPACE, " ", re.sub(_INVISIBLE, "", text))
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode_lines(data: bytes, name: str, should_warn: bool) -> str:
    """Line by line, so that one stray byte does not garble the names in the rest of a UTF-8 file."""
    lines = []
    for number, line in enumerate(data.splitlines(keepends=True), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError as error:
            lines.append(line.decode("latin-1").translate(_WESTERN))
            if should_warn and not re.match(_COMMENT, lines[-1]):
                should_warn = False
                shown = lines[-1][max(0, error.start - 10) : error.start + 10].strip()
                warn(
                    f"the encoding is not UTF-8, so it is read as the code page Windows-1252 ({shown!r}); "
                    "if names come out wrong, save the file as UTF-8",
                    Place(name, number, error.start + 1),
                )
    return "".join(lines)
