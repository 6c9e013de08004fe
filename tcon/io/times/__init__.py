"""Time stamps: reading them, putting them in order, and the grid of samples that follows."""
