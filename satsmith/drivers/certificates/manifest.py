"""The format of a certificate, as far as writer and checker share it."""

import hashlib
import re
from pathlib import Path

MANIFEST = "manifest.json"
VERSION = 1
#: Each has a module ``drivers.<domain>.verifying`` with ``verify(certificate) -> claim``.
DOMAINS = ("planning", "scheduling", "circuits")
#: A certificate is flat: no name can lead out of its folder.
FILE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")


def digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
