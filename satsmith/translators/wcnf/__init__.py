"""The WCNF formats of the MaxSAT Evaluation."""
