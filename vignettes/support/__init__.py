"""What the vignettes share: their settings, their output, and the simulation study."""
