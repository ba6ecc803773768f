"""What a metric sees of one sample."""

from dataclasses import dataclass, field

from casadi import SX

from ...filters.state_space import StateSpace


@dataclass(frozen=True)
class Sample:
    """One sample of one run, as CasADi matrices. States and outputs are in the model's order."""

    t: SX
    dt: SX
    """The time since the last sample."""
    inputs: SX
    truth: SX
    known: SX
    """1 for each state whose truth is known, else 0."""
    estimate: SX
    error: SX
    """estimate − truth with angles wrapped, and 0 where the truth is not known."""
    covariance: SX
    measurement: SX
    present: SX
    """1 for each output that was measured, else 0."""
    innovation: SX
    """0 where an output was not measured. The gate does not change it."""
    innovation_covariance: SX
    correction: SX
    """What the innovation adds to the estimate, or would add without the gate."""
    rejected: SX
    """1 for each output that the gate rejected, else 0."""
    extras: SX
    """The filter's further estimates, such as an unknown input."""
    estimated_output: SX = field(default_factory=SX)
    """h at the estimate, whether or not the output was measured."""
    withheld: SX = field(default_factory=SX)
    """1 for each output that was measured, but that an outage keeps from the filter."""
    space: StateSpace = field(default_factory=lambda: StateSpace(()))
    """Which states are angles and quaternions. A true quaternion has the sign that is nearer to its estimate."""
    modes: tuple[tuple[SX, SX, SX], ...] = ()
    """Of a multiple model filter: each mode's probability before the measurement, innovation, and its covariance."""
