"""Emergent self-organizing maps and their clusters."""
