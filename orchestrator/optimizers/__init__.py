"""Constrained maximization in plain NumPy and SciPy. Nothing here knows of reservoirs.

A method is a frozen set of options with `start`, `ask` and `tell`. All that changes is in the state record that
they pass along, so a checkpoint is that record and resuming is the ordinary loop.
"""
