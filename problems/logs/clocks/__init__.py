"""Time stamps: reading them, and putting rows in their order."""
