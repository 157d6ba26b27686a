"""Fault detection and diagnosis as CNF."""
