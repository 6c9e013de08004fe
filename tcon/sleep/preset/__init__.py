"""The features, aspects and events of `tcon mine --preset sleep`."""
