"""Output files and folders that appear whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from satsmith.support.errors import InputError, Place
from satsmith.support.reading import PathLike


class Discard(Exception):
    """Raise this inside ``whole_file`` or ``whole_folder`` to leave nothing behind, without an error."""


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A stream that becomes ``path`` when the block ends well. ``-`` is standard output."""
    if path == "-":
        sys.stdout.flush()
        with _naming_failures(path):
            yield sys.stdout.buffer
        return
    with _naming_failures(path):
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(path).resolve()
        draft = _beside(target)
        try:
            with draft.open("xb") as stream:
                yield stream
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with whole_file(path) as stream:
        stream.write(text.encode())


def require_writable(path: PathLike) -> None:
    """Fail now, rather than after a long search, if ``path`` cannot be written."""
    if path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)):
        with whole_file(path):
            raise Discard


@contextmanager
def whole_folder(path: PathLike) -> Iterator[Path]:
    """A scratch folder that becomes ``path`` when the block ends well, replacing what was there.

    The caller decides beforehand whether an existing folder may be replaced.
    """
    with _naming_failures(path):
        target = Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft, old = _beside(target), _beside(target)
        draft.mkdir()
        try:
            yield draft
            if target.is_dir():
                target.rename(old)
            try:
                draft.rename(target)
            except OSError:
                if old.exists():
                    old.rename(target)
                raise
            shutil.rmtree(old, ignore_errors=True)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")


@contextmanager
def _naming_failures(path: PathLike) -> Iterator[None]:
    try:
        yield
    except Discard:
        pass
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", Place(os.fspath(path))) from None
