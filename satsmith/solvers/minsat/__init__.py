"""The compiler of Remshagen and Truemper, "Learning in a Compiler for MINSAT Algorithms"."""
