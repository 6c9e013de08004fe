"""Files to recordings and interval streams, and back."""
