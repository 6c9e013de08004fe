"""What lasts: views propose states, rules are written for them, and one judge chooses."""
