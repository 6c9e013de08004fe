"""Sequences of events, and the temporal patterns that group them."""
