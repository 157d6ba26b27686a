"""Writes generated problems in the formats of their fields."""
