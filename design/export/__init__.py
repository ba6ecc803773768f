"""The chosen filter as code or data to deploy."""
