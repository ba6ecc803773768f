"""From entries on clocks of their own to one sequence of samples."""
