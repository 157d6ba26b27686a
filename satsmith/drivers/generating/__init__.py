"""Benchmark families: problems, their formulas and a manifest."""
