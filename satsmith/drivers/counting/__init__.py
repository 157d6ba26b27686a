"""Model counting, and the training of branching policies for it."""
