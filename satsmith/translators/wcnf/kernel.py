# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="valid-type"
"""The loop that turns WCNF bytes into arrays."""

from typing import Any

import cython
import numpy as np
from cython.cimports.satsmith.support.limits import Limits

POLL_WORDS = cython.declare(cython.Py_ssize_t, 1 << 16)
SAFE_DIGITS = cython.declare(cython.Py_ssize_t, 18)
MOST_DIGITS = cython.declare(cython.Py_ssize_t, 100)


class BadWord(Exception):
    """Carries the offset of a word, and whether a weight was expected there rather than a literal."""


def scan(
    data: bytes, at: cython.Py_ssize_t, max_variable: cython.longlong, limits: Limits
) -> tuple[Any, Any, list[int]]:
    """From offset ``at``: the literals, the clause offsets, and the weights, with -1 for ``h``.

    There is one weight too many if the last clause has no closing 0.
    """
    text: cython.p_const_uchar = data  # Python ends it with a NUL, which stops every inner loop
    size: cython.Py_ssize_t = len(data)
    literal_array = np.empty(size // 2 + 1, dtype=np.int32)
    offset_array = np.zeros(size // 4 + 2, dtype=np.int64)
    literals: cython.int[::1] = literal_array
    offsets: cython.longlong[::1] = offset_array
    weights: list[int] = []
    num_literals: cython.Py_ssize_t = 0
    num_clauses: cython.Py_ssize_t = 0
    words: cython.Py_ssize_t = 0
    wants_weight: cython.bint = True
    while at < size:
        start: cython.Py_ssize_t = at
        first: cython.uchar = text[at]
        if first in b" \t\n\v\f\r":
            at += 1
            continue
        if first in b"cC" and (wants_weight or text[at - 1] == ord("\n")):
            while at < size and text[at] != ord("\n"):
                at += 1
            continue
        at += first in b"+-hH"
        digits: cython.Py_ssize_t = 0
        value: cython.longlong = 0
        while ord("0") <= text[at] <= ord("9"):
            if digits < SAFE_DIGITS:
                value = 10 * value + (text[at] - ord("0"))
            digits += 1
            at += 1
        if (at < size and text[at] not in b" \t\n\v\f\r") or (digits == 0) != (first in b"hH"):
            raise BadWord(start, wants_weight)
        if wants_weight:
            if first == ord("-") or digits > MOST_DIGITS:
                raise BadWord(start, True)
            weights.append(int(data[start:at]) if digits > SAFE_DIGITS else value if digits else -1)
            wants_weight = False
        elif not 0 < digits <= SAFE_DIGITS or value > max_variable or (first == ord("-") and not value):
            raise BadWord(start, False)
        elif value:
            literals[num_literals] = -value if first == ord("-") else value
            num_literals += 1
        else:
            num_clauses += 1
            offsets[num_clauses] = num_literals
            wants_weight = True
        words += 1
        if words % POLL_WORDS == 0:
            limits.check()
    return literal_array[:num_literals], offset_array[: num_clauses + 1], weights
