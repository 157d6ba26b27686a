"""Davis-Putnam with look-back, after Bayardo and Schrag, "Using CSP Look-Back Techniques to Solve Real-World
SAT Instances"."""
