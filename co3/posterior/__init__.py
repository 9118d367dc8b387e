"""What the draws say: partitions, predictions, diagnostics, storage."""
