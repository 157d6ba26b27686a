"""What every layer needs: errors, limits, random numbers, and reading and writing files."""
