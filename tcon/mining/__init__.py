"""The miners: one module a method."""
