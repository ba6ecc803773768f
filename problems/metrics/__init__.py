"""What is measured of a design, and the objectives made of it."""
