"""Fuzzy decision trees: rules learned from labelled examples (Janikow 1998, Betito 2004)."""
