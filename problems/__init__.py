"""A filter's tuning as a pymoo Problem."""
