"""Running a study, and the folder that holds the outcome."""
