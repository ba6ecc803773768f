"""The tables of a study that describe a tuning."""
