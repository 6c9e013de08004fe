"""Knowledge bases to JSON and back."""
