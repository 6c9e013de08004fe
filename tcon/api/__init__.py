"""The Python face. Its public names are those of `tcon.__all__`."""
