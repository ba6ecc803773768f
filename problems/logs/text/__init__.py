"""Delimited text: its encoding, its fields, and where its table is."""
