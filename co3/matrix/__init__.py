"""Ordinal data: cells, levels and scales, names and notes, frames, layers."""
