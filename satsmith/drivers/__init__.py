"""The loops around a solver: horizons, makespans, fault lists, diagnoses and certificates."""
