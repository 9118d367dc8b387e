"""Figures of data and fits."""
