"""Lai and Ng's robust LP in Pyomo, GLPK, and the check of its answer.

Nothing here imports SciPy: once it is loaded, Pyomo loads ``scipy.stats`` too, which takes longer
than the largest solve.
"""
