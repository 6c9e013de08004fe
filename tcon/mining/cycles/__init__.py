"""What recurs: cycles such as strides, breaths, beats and the runs of a compressor."""
