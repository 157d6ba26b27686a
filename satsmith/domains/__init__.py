"""Problems, answers and validators. Nothing here knows of CNF."""
