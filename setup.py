"""Compiles the kernels: every module of the package whose first line is a ``# cython:`` directive.

``SATSMITH_CHECKED=1`` builds them with bounds checks, the C++ library's assertions and debug symbols.
``SATSMITH_PREBUILT=1`` skips them: the Makefile builds in place, incrementally, which pip cannot do.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SATSMITH_CHECKED") == "1"
PREBUILT = os.environ.get("SATSMITH_PREBUILT") == "1"
JOBS = min(os.cpu_count() or 1, 8)


def is_kernel(path: Path) -> bool:
    with path.open(encoding="utf-8") as source:
        return source.readline().startswith("# cython:")


def compiler_flags() -> list[str]:
    if sys.platform == "win32":
        return ["/std:c++17", "/O2"]
    tuning = ["-O1", "-g", "-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-O2", "-g0"]
    # Without -ffp-contract=off, a seed would give different runs on processors with fused multiply-add.
    return ["-std=c++17", "-ffp-contract=off", "-w", *tuning]


def extension(path: Path) -> Extension:
    return Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        language="c++",
        include_dirs=["."],
        extra_compile_args=compiler_flags(),
    )


if __name__ == "__main__":
    kernels = [] if PREBUILT else sorted(filter(is_kernel, Path("satsmith").rglob("*.py")))
    setup(
        ext_modules=cythonize(
            [extension(path) for path in kernels],
            build_dir="build/checked" if CHECKED else "build/cython",
            nthreads=JOBS,
            compiler_directives={
                "auto_pickle": False,
                "binding": False,
                "boundscheck": CHECKED,
                "cdivision": True,
                "initializedcheck": CHECKED,
                "wraparound": False,
            },
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
