"""From a column of numbers, clock times or dates to seconds."""
