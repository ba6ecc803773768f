"""Choosing one design of a front."""
