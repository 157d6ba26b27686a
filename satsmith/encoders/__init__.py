"""Problems to CNF, and models to answers; one folder per domain."""
