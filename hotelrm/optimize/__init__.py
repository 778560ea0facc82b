"""Lai and Ng's robust LP in Pyomo, GLPK, and the check of its answer."""
