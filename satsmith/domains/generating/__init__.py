"""Random and regular problems, made to measure."""
