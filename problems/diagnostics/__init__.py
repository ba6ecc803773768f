"""What can be told from the equations of a filter: its faults, its noise and its stability."""
