"""Markov chain moves, in NumPy and SciPy alone."""
