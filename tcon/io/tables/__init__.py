"""A table by column, and what its cells and names mean."""
