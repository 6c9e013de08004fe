"""Recordings, interval streams and rules. Imports nothing else of tcon."""
