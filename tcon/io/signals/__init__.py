"""From a table of samples to a recording: its clocks, its channels, and an even grid for each."""
