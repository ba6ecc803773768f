"""From a file's table to the numbers of one entry."""
