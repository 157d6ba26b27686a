"""The proof checker. It shares no search code with the solvers."""
