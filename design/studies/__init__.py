"""The study: its schema, and building one from a file or from Python objects."""
