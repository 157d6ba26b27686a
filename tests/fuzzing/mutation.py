"""Damage to a file: to its bytes, its words, its lines, or the values in its JSON."""

import gzip
import json
import re

WORDS = [
    *b"0 -0 1 -1 2 7 255 65536 99999999 2147483647 2147483648 -2147483648 4294967297".split(),
    *b"9223372036854775808 1e999 1e-999 nan inf 0.5 1,5 1/0 0x10 1_0 - + . , ; : # % * / \\ ' \" = ?".split(),
    *b"( ) () [ ] { } a c d h p w X null and not either".split(),
    *(word.encode() for word in ("²", "٣", "é", "İ", "ß", "\u2028", "\x85", "\x1c", "\n", "\t", "\0", "")),
    b"\xff",
    b"9" * 5000,
    b"(" * 3000,
]
VALUES = [
    None,
    True,
    0,
    -1,
    1,
    2,
    99_999_999,
    2**31,
    2**64,
    0.5,
    1e308,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    {},
]
_WORD = re.compile(rb"-?\d+|\w+|\s+|.", re.DOTALL)


def mutated(data, rng):
    if data.lstrip().startswith(b"{") and rng.random() < 0.75:
        first, newline, rest = (
            data.rstrip().rpartition(b"\n") if b'"satsmith-runs"' in data else (b"", b"", data)
        )
        return first + newline + json.dumps(mutated_json(json.loads(rest), rng)).encode() + b"\n"
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        data = rng.choice((_words, _words, _words, _lines, _bytes))(data, rng) if data else data
    if rng.random() < 0.03:
        return _bytes(
            rng.choice((gzip.compress(data, mtime=0), data.decode("latin-1").encode("utf-16"))), rng
        )
    return data


def mutated_json(value, rng):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.07:
        near = [value + 1, value - 1, -value] * 4 if type(value) is int else []
        if isinstance(value, str) and value:
            near = [_words(value.encode(), rng).decode(errors="replace")] * 12
        return rng.choice(VALUES + near)
    changed = value.copy()
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del changed[key]
    else:
        changed[key] = mutated_json(value[key], rng)
    return changed


def _words(data, rng):
    return _edited(_WORD.findall(data), WORDS, rng)


def _lines(data, rng):
    return _edited(data.splitlines(keepends=True), [b"\n", b"0\n"], rng)


def _bytes(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + rng.choice((b"", rng.randbytes(1) + data[at + 1 :], data[at + 1 :]))


def _edited(parts, strangers, rng):
    at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
    match rng.randrange(6):
        case 0:
            del parts[at : at + rng.choice((1, 1, 2, 5))]
        case 1:
            parts[at], parts[other] = parts[other], parts[at]
        case 2:
            parts.insert(at, rng.choice((parts[other], rng.choice(strangers))))
        case 3:
            parts[at] = parts[other]
        case _:
            parts[at] = rng.choice(strangers)
    return b"".join(parts)
