"""From the channels of a night to the intervals that scoring rules name."""
