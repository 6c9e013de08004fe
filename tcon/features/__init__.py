"""Signals to features, and features to successions, as a rule file defines them."""
