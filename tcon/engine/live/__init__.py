"""Streams that are still being written, on their way to Prolog."""
