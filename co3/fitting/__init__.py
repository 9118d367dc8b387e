"""Running the samplers: chains, their schedule, workers, memory, progress and storage."""
