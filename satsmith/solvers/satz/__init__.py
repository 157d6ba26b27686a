"""Satz, after Li and Anbulagan, "Look-Ahead Versus Look-Back for Satisfiability Problems"."""
