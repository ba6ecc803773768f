"""The error of a study that is valid, but has no answer."""


class NoFeasibleDesign(RuntimeError):
    """No design meets the constraints or limits. The message shows the nearest, and what it violates."""
