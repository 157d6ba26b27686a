"""Job shops, their schedules, and all that can be done with them without CNF."""
