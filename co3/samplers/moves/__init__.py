"""Exact Markov moves, each of which leaves the posterior as it is."""
