"""Multi-objective tuning of state-estimation filters.

The names in `__all__` are the public interface. The sub-packages are its workings, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._run import Run, open_run
    from ._study import Study, load_study
    from .design.errors import NoFeasibleDesign
    from .design.runs.evaluating import Evaluation
    from .filters.errors import InputError
    from .filters.kind import Filter, Key, Step
    from .filters.model import Model
    from .problems.metrics.metric import Metric
    from .problems.metrics.sample import Sample
    from .problems.pymoo_problem import TuningProblem

__all__ = [
    "Evaluation",
    "Filter",
    "InputError",
    "Key",
    "Metric",
    "Model",
    "NoFeasibleDesign",
    "Run",
    "Sample",
    "Step",
    "Study",
    "TuningProblem",
    "load_study",
    "open_run",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "._run": ("Run", "open_run"),
    "._study": ("Study", "load_study"),
    ".design.errors": ("NoFeasibleDesign",),
    ".design.runs.evaluating": ("Evaluation",),
    ".filters.errors": ("InputError",),
    ".filters.kind": ("Filter", "Key", "Step"),
    ".filters.model": ("Model",),
    ".problems.metrics.metric": ("Metric",),
    ".problems.metrics.sample": ("Sample",),
    ".problems.pymoo_problem": ("TuningProblem",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("paretune")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
