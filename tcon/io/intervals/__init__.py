"""From a table to intervals: whether its rows are any, which column is what, and where each row ends."""
