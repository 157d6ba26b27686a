"""Netlists, fault names and pattern files."""
