"""Gate-level circuits, their faults, and simulation."""
