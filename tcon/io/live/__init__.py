"""Tables that are read while they are still being written."""
