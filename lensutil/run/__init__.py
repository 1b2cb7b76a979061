"""Running notebooks: the figures, and batches with other parameters."""
