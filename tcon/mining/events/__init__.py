"""Events: states that hold together."""
