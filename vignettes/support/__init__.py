"""The renderer of the vignettes, and the simulation study."""
