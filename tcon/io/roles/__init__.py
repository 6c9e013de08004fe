"""Whether the rows of a table are intervals, and which of its columns is what."""
