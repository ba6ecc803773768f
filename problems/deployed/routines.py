"""The tuned graph, cut into the routines that exported code calls. No language is chosen yet.

A step learns the time since the last sample, but a prediction needs the time to the next. So whatever depends
on that is put off to the start of the following step, and `memory` carries the rest until then.
"""

from collections.abc import Collection
from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from .. import limits
from ..compiler.recursion import column
from ..compiler.tape import Tape
from ..scenarios.existence import why_no_steady_state
from ..symbolic.calculus import replaced
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import Feed, FilterGraph

DENSE_OPERATIONS = 1_000
"""Products of fewer multiplications than this in all are not worth loops."""


@dataclass(frozen=True)
class Routine:
    name: str
    inputs: dict[str, list[int]]
    """The node of each entry of each array."""
    outputs: dict[str, list[int]]

    @property
    def results(self) -> list[int]:
        return [node for nodes in self.outputs.values() for node in nodes]

    def computed(self, tape: Tape) -> list[int]:
        given = {node for nodes in self.inputs.values() for node in nodes} | tape.constants
        return [node for node in tape.needed(self.results, given) if node not in given]


class Routines:
    def __init__(self, setup: FilterSetup, values: Array, ending: Collection[str]) -> None:
        """`ending` names the inputs that the study's logs stamp at the end of their interval."""
        model = setup.context.model
        context, n, m = setup.context, len(model.states), len(model.outputs)
        self.inputs = [model.inputs[i] for i in setup.known_inputs]
        self.stamped_at_end = [f"u[{i}]" for i, name in enumerate(self.inputs) if name in ending]
        """The inputs that a caller must take from the next sample."""
        self.dt, self.takes_dt = context.typical_dt(values), context.stamps is not None
        sizes = {
            "guess": n,
            "first": m,
            "y": m,
            "present": m,
            "u": len(self.inputs),
            "clock": 2,
            "interval": 1,
            "piece": 2,
        }
        given = {name: SX.sym(name, size) for name, size in sizes.items()}
        graph = FilterGraph(setup, given["guess"])
        self.extras, given["state"] = graph.extras, graph.state
        given["carried"] = graph.handover
        self.longest_piece = context.pieces.longest if context.pieces.in_use else None
        """A longer interval is predicted in equal pieces, each of which hands `carried` to the next."""
        self.longest_interval = limits.PIECES * context.pieces.longest
        u = SX.zeros(len(model.inputs))
        for position, row in enumerate(setup.known_inputs):
            u[row] = given["u"][position]
        t, dt = ca.vertsplit(given["clock"])
        feed = Feed(given["y"], given["present"], u, t, dt, given["interval"], given["first"], given["piece"])
        numbers = graph.designs(values[None])[0]
        if not np.isfinite(numbers).all():
            raise InputError(f"this design cannot be deployed: {why_no_steady_state(setup, values)}.")
        design = column(*numbers, given["guess"])
        step, fixed = graph.step(design, feed), column(context.tunables.vector, context.first, context.u)
        results = {
            "x": step.estimate,
            "P": step.covariance.T,
            "innovation": step.innovation,
            "innovation_variance": ca.diag(step.innovation_covariance),
            "rejected": step.rejected,
            "extras": step.extras,
        }
        computed = {
            "guess": replaced(setup.equations.x0[:n], fixed, column(*values, given["first"], u)),
            "start": graph.start(design, feed),
            "next_state": step.next_state,
            "handover": step.handover,
            **results,
        }
        columns = [column(each) for each in computed.values()]
        self.tape = tape = Tape(list(given.values()), columns, dots_above=2 * DENSE_OPERATIONS)
        inputs, outputs = (
            dict(zip(given, tape.inputs, strict=True)),
            dict(zip(computed, tape.outputs, strict=True)),
        )
        of_pieces = ("piece", "carried") if self.longest_piece else ()
        late = tape.reached([node for name in ("interval", *of_pieces) for node in inputs[name]])
        predicted = {"state": outputs["next_state"]} | ({"handover": outputs["handover"]} if of_pieces else {})
        targets = [node for nodes in predicted.values() for node in nodes]
        if any(node in late for name in results for node in outputs[name]):
            raise InputError("the filter's estimate depends on the time to the next sample, which is not known in use.")
        pending = [node for node in tape.needed(targets) if node in late]
        carried = {
            *targets,
            *(each for node in pending for each in tape.nodes[node].arguments),
        } - late
        memory = sorted(node for node in carried if tape.nodes[node].operation != "constant")

        def taking(*names: str) -> dict[str, list[int]]:
            return {name: inputs[name] for name in names}

        shown = {name: outputs[name] for name in results}
        self.routines = [
            Routine("default_guess", taking("first", "u"), {"guess": outputs["guess"]}),
            Routine("start", taking("guess", "first", "u"), {"state": outputs["start"]}),
            Routine("update", taking("state", "y", "present", "u", "clock"), {"memory": memory, **shown}),
            Routine("predict", {"memory": memory, **taking("interval", *of_pieces)}, predicted),
        ]
        self.sizes = {"state": len(inputs["state"]), "memory": len(memory), "carried": len(inputs["carried"])}
        needed = {name: set(tape.needed(outputs[name])) for name in ("guess", "start")}
        self.awaited = {
            name: [i for i, node in enumerate(inputs["first"]) if node in nodes] for name, nodes in needed.items()
        }
        """The outputs whose first measurement the default guess needs, and those that the start always needs."""
