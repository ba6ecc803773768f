"""A reader for each format of log file. `format.py` has their interface, and `registry.py` lists them."""
