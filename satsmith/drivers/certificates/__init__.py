"""Certificates: folders that hold a claim and all that is needed to check it."""
