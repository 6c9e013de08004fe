"""Long states that differ in how the channels move."""
