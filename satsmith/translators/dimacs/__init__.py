"""DIMACS CNF, and the output of competition-style solvers."""
