"""The sleep domain. Its output is for research, not diagnosis."""
