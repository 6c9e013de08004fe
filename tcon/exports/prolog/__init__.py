"""Knowledge bases to SWI-Prolog and back."""
