"""Formulas for the generated problems that have no command of their own."""
