"""Finding a Pareto front and choosing a design on it."""
