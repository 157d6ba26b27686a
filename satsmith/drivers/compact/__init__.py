"""Writes and decodes plans in the compact encodings."""
