"""JSON documents that satsmith writes to read again. Each names its format and version."""

import json
from collections.abc import Mapping
from typing import Any

from satsmith.support.errors import InputError, Place
from satsmith.support.kinds import expecting
from satsmith.support.reading import Source


def dump_document(kind: str, version: int, body: Mapping[str, Any], indent: int | None = None) -> str:
    document = {"format": f"satsmith-{kind}", "version": version, **body}
    return json.dumps(document, indent=indent, separators=None if indent else (",", ":")) + "\n"


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(f"is not valid JSON: {error.msg}", error.lineno, error.colno) from None
    except (RecursionError, ValueError):
        raise source.error("holds JSON that is nested too deeply, or a number that is too long") from None


def load_document(source: Source, kind: str, newest: int) -> dict[str, Any]:
    """The document, once it is known to be of this kind and of a version from 1 to ``newest``."""
    with expecting(source.text, kind):
        document = parse_json(source)
        if not isinstance(document, dict) or document.get("format") != f"satsmith-{kind}":
            raise InputError(f"is not a satsmith {kind} file", Place(source.name))
    version = document.get("version")
    if type(version) is not int or not 1 <= version <= newest:
        raise InputError(
            f"has {kind} format version {version}; this satsmith reads versions up to {newest}",
            Place(source.name),
        )
    return document
