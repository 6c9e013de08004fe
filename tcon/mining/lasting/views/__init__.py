"""The views of what lasts. Each module has `studies`, which looks at the signals on several time scales."""
