"""Reads the C++ that Cython generated, for two faults that it does not report as errors."""

import re

import pytest

from tests.conftest import ROOT

GENERATED = [
    path
    for path in sorted((ROOT / "build" / "cython").rglob("*.cpp"))
    if (ROOT / path.relative_to(ROOT / "build" / "cython").with_suffix(".py")).exists()
]
LASTING_PLACE = re.compile(r"\(.*\]\)|\(\*.*\)|.*[.>](back|front|at|top)\(.*\)")


@pytest.mark.parametrize("path", GENERATED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_generated_code(path):
    code = re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)
    for function in code.split("\n}\n"):
        name = re.findall(r"^static .*?(__pyx_\w+)\(.*\{$", function, flags=re.MULTILINE)[-1:]
        # `vector[i] = a if c else b` binds a reference to a temporary; assign through a typed local.
        for reference in re.findall(r"__Pyx_FakeReference<.*> +(__pyx_t_\d+);", function):
            for value in re.findall(rf"{reference} = (.*);", function):
                assert LASTING_PLACE.fullmatch(value), f"{name} keeps a reference to {value}"
        # A nogil function without `exceptval` makes its callers take the GIL after every call.
        assert not re.search(r"if \(unlikely\(__Pyx_ErrOccurredWithGIL\(\)\)\)", function), name
