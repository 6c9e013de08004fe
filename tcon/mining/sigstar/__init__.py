"""sig*: a short rule for each cluster."""
