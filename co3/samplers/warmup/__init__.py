"""Finding a good start. These steps are not Markov moves, and end within the burn-in."""
