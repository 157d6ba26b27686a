"""The searches over horizons, and the certificates of their answers."""
