"""From recordings to features, aspects and primitive patterns."""
