"""An outside solver between encoding and decoding."""

from pathlib import Path

from pysat.solvers import Solver


def clauses_of(path):
    lines = Path(path).read_text().splitlines()
    return [list(map(int, line.split()[:-1])) for line in lines if line[0] not in "cp"]


def outside_answer(path):
    """Solves a CNF file, and returns ``sat`` or ``unsat`` and the file that holds the solver's output."""
    clauses, output = clauses_of(path), Path(f"{path}.out")
    with Solver(name="cadical153", bootstrap_with=filter(None, clauses)) as solver:
        if all(clauses) and solver.solve():
            output.write_text(f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n")
            return "sat", output
    output.write_text("s UNSATISFIABLE\n")
    return "unsat", output
