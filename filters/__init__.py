"""The mathematics of the filters. No files and no pymoo."""
