# cython: language_level=3
"""Cython's own code for typed memoryviews, which ``setup.py`` has it generate under this name.

That code is larger than most kernels, so they share one copy.
"""
