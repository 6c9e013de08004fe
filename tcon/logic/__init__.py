"""Knowledge bases to Prolog and back, the engine, and the exporters."""
