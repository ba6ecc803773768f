"""Objectives and constraints, from their text."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from .metric import Request

_METRIC = re.compile(r"(?P<metric>[^\W\d]\w*)\s*(?:\((?P<names>.*)\))?", re.DOTALL)
_WORST = re.compile(r"worst\s*\((?P<inner>.+)\)", re.DOTALL)
_LIMIT = re.compile(r"(?P<subject>.+?)(?P<sign><=|>=|≤|≥|<|>)(?P<number>[^<>=%]+)(?P<percent>%?)\s*", re.DOTALL)


@dataclass(frozen=True)
class Objective:
    text: str
    request: Request
    scenario: str | None
    """None stands for every scenario that has the metric."""
    worst: bool

    @classmethod
    def parse(cls, text: str, scenarios: Collection[str], key: str) -> "Objective":
        rest = text.strip()
        if worst := _WORST.fullmatch(rest):
            rest = worst["inner"].strip()
        scenario = max((name for name in scenarios if rest.startswith(f"{name}.")), key=len, default=None)
        if scenario is not None:
            rest = rest[len(scenario) + 1 :]
        if not (match := _METRIC.fullmatch(rest)):
            name, dot, _ = rest.partition("(")[0].rpartition(".")
            if dot and scenario is None:
                raise InputError(f"{key}: there is no scenario {name!r}. {suggestion(name, scenarios)}")
            raise InputError(
                f'{key}: {text!r:.80} is not an objective. Write it as "rmse", "rmse(x, y)", "scenario.rmse" '
                'or "worst(rmse)".'
            )
        names = tuple(name.strip() for name in (match["names"] or "").split(",") if name.strip())
        return cls(text, Request(match["metric"], names), scenario, bool(worst))


@dataclass(frozen=True)
class Limit:
    """`subject <= bound`, or `>=`. A strict sign is read as the other, since nothing tells them apart."""

    text: str
    subject: str
    bound: float
    upper: bool

    @classmethod
    def parse(cls, text: str, key: str) -> "Limit":
        match = _LIMIT.fullmatch(text)
        try:
            bound = float(match["number"]) if match else math.nan
        except ValueError:
            bound = math.nan
        if not match or not math.isfinite(bound):
            raise InputError(f'{key}: {text!r:.80} is not a limit. Write it as "divergence_rate <= 0.01".')
        upper = match["sign"] in ("<=", "≤", "<")
        return cls(text, match["subject"].strip(), bound / 100 if match["percent"] else bound, upper)

    def excess(self, value: Array) -> Array:
        """Above 0 where it is broken; in units of the bound, so that no limit drowns the others."""
        return np.asarray((value - self.bound if self.upper else self.bound - value) / (abs(self.bound) or 1))
