"""A shop as a network of start times and precedences, and a network as CNF."""
