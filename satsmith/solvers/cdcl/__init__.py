"""Conflict-driven clause learning: one technique per module, run by the timetable in ``worker.py``."""
