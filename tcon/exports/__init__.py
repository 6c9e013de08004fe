"""Knowledge bases in other notations: Prolog and JSON both ways, ISO Prolog and CLIPS one way."""
