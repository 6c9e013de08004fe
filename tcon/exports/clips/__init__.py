"""Knowledge bases as CLIPS rules."""
