"""Mine multichannel recordings into rules that people can read and Prolog can run."""

__version__ = "0.1.0"
