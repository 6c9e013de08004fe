"""Features and successions of samples that are still coming."""
