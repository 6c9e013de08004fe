"""Dynamical modes and the drifts between them (Kohlmorgen, Müller, Rittweger and Pawelzik)."""
