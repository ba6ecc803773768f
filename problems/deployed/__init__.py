"""One design without the scenarios that it was tuned in: its matrices, its routines, and its run over a log."""
