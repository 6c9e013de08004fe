"""Rule text to knowledge bases and back, and the checks."""
