"""Text tables: how they are laid out, and the signals or intervals that they hold."""
