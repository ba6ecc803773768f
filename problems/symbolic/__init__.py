"""From the tables of a study to CasADi graphs."""
