"""Sizes past which a study is refused at once, rather than left to exhaust time or memory."""

CHANNELS = 64
"""States, inputs or outputs of a model, each."""
MODES = 16
PARAMETERS = 1_000
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 200
VECTOR_LENGTH = 5_000
SUBSTEPS = 256
PIECES = 10_000_000
"""That one interval is integrated in. A float counts them exactly."""
OPERATIONS = 2_000_000
"""In one step of a filter, by a low estimate that is known before the step is built."""
BUILT_OPERATIONS = 10_000_000
"""In a step as it was built, with its metrics. The estimate leaves few steps that reach this."""
SCENARIOS = 200
RUNS = 1_000_000
RUN_STEPS = 10_000_000_000
"""Runs × steps of one scenario."""
POPULATION = 10_000
GENERATIONS = 1_000_000
FRONTS = 1_000
"""Filters × swept values."""
STUDY_BYTES = 4_000_000
WORKERS = 1_024
