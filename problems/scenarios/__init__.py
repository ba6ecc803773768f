"""The situations in which a design is scored."""
