"""Clause learning on an order encoding that is never written out.

A literal "x is at least t" exists only while the trail or a learned clause holds it, so the cost does not
depend on the width of x's range (Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation").
"""
