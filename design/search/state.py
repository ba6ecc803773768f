"""What the stages of a search share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from ...filters.arrays import Array
from ...problems.tuning import Tuning
from ..selection.loss import Loss
from .archive import Archive
from .box import Box
from .local import INFEASIBLE, LocalMethod
from .scoring import Fidelity, Scorer
from .targets import Target


class Anchor(NamedTuple):
    """A design that a local method has taken to the front."""

    X: Array
    F: Array
    hessian: Array | None = None


@dataclass
class SearchState:
    tuning: Tuning
    scorer: Scorer
    archive: Archive
    loss: Loss
    budget: int
    """The evaluations after which local methods stop."""
    spent: int = 0
    anchors: list[Anchor] = field(default_factory=list)
    """The first has the least loss, if there is a loss."""
    rough: bool = False
    """An objective has jumps, so descents cannot be trusted with the front."""
    unfinished: list[str] = field(default_factory=list)
    """What was still improving when the budget ended."""

    def __post_init__(self) -> None:
        self.box = Box(self.tuning.space)
        self.random = np.random.default_rng([self.tuning.seed, 2])
        self._progress: list[tuple[int, float]] = []
        self._target: Target | None = None

    @property
    def left(self) -> int:
        return max(self.budget - self.spent, 0)

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Holds back the rest of what is left, for later."""
        held = round((1 - share) * self.left)
        self.budget -= held
        try:
            yield
        finally:
            self.budget += held

    def score(self, X: Array, fidelity: Fidelity = "full", keep: Array | None = None) -> tuple[Array, Array]:
        """The archive sees all designs that are scored in full, or the rows `keep` of them."""
        F, G = self.scorer(X, fidelity)
        self.spent += len(X)
        rows = np.arange(len(X)) if keep is None else np.flatnonzero(keep)
        if fidelity == "full" and len(rows):
            self.archive.add(X[rows], F[rows], G[rows])
        return F, G

    def best(self, target: Target) -> tuple[Array, float]:
        """The archive's best point and its cost; while none is feasible, the nearest."""
        archive = self.archive
        if not len(archive.F):
            assert archive.nearest is not None
            return self.box.points(archive.nearest), INFEASIBLE * (1 + archive.violation)
        costs = target.costs(archive.F, np.zeros((len(archive.F), 1)))
        return self.box.points(archive.X[costs.argmin()]), float(costs.min())

    def anchor(self, target: Target, hessian: Array | None = None) -> Anchor:
        row = target.of(self.archive.F).argmin()
        return Anchor(self.archive.X[row], self.archive.F[row], hessian)

    def advance(self, target: Target, methods: Sequence[LocalMethod], calls: int = 10**9) -> None:
        """All methods together, until they have stopped, or the calls or the budget are used up."""
        counts = target.fidelity != "preview"
        if counts and target is not self._target:
            self._target, self._progress = target, [(self.spent, min(each.cost for each in methods))]
        for _ in range(calls):
            if not self.step([(target, method) for method in methods]):
                return
            if counts:
                self._progress.append((self.spent, min(self._progress[-1][1], *(each.cost for each in methods))))

    def step(self, jobs: Sequence[tuple[Target, LocalMethod]]) -> bool:
        """One call for all methods that still ask, whose targets have one fidelity. False if there was none."""
        asking = [(target, method, method.trial) for target, method in jobs if method.trial]
        if not asking or not self.left:
            return False
        sizes = [len(trial.points) for *_, trial in asking]
        X = self.box.variables(np.vstack([trial.points for *_, trial in asking]))
        keep = np.repeat([not trial.for_slopes for *_, trial in asking], sizes)
        tables = [np.split(each, np.cumsum(sizes)[:-1]) for each in self.score(X, jobs[0][0].fidelity, keep)]
        for (target, method, _), F, G in zip(asking, *tables, strict=True):
            method.tell(target.costs(F, G))
        return True

    def gain(self, evaluations: int) -> float:
        """What the latest target has gained in so many of the last evaluations."""
        earlier = [cost for spent, cost in self._progress if spent <= self.spent - evaluations]
        return min(earlier, default=self._progress[0][1]) - self._progress[-1][1]


Stage: TypeAlias = Callable[[SearchState], None]
"""It scores designs through the state, and nothing else. Its steps follow from the answers and the seed alone."""
