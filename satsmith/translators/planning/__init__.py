"""PDDL and plan files."""
