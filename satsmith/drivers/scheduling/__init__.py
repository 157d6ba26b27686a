"""Least makespans, deadlines, and the certificates for both."""
