"""Test generation, fault grading and diagnosis."""
