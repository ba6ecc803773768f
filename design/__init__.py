"""Studies: the file, the search, the compromise, the run folder and the command line."""
