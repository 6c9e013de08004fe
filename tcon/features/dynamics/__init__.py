"""Prediction experts, and the modes and drifts that they see."""
