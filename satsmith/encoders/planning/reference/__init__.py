"""Version 1 of the reference encoding, by which ``check`` ties a certificate's CNF to its task.

It is written to be read, and shares no code with the fast grounder or encoder. Stored certificates depend on
every clause and on their order: a change that alters any must go into a new version beside this one.
"""

VERSION = 1
