"""Sequences in many short recordings: orders without a bound on time, counted by recording."""
