"""The machine code beside CasADi's own evaluation of the same graph."""

import itertools

import casadi as ca
import numpy as np
import pytest
from kinds import KEYS, of_kind
from studies import figures, simulation

from paretune.problems.compiler import host, plan, program
from paretune.problems.compiler.interpreted import InterpretedProgram
from paretune.problems.compiler.native import NativeProgram
from paretune.problems.compiler.recursion import Recursion, column
from paretune.problems.symbolic.calculus import jacobian
from paretune.problems.symbolic.expressions import Scope
from paretune.problems.symbolic.functions import FUNCTIONS

CALLS = [f"{name}({', '.join('aba'[: count or 2])})" for name, (count, _) in FUNCTIONS.items()]
OPERATORS = [
    f"a {sign} b" for sign in ("+", "-", "*", "/", "**", "%", "//", "<", "<=", ">", ">=", "==", "!=", "and", "or")
]
OTHERS = [
    "interp(a, [-1, 0.3, 2.5], [b, 1, 4])",
    "-a",
    "not a",
    "a**2",
    "a**-3",
    "a**0.5",
    "a**1.7",
    "2**a",
    "1/a",
    "2*a",
    "log(a) if a > b else b",
    "0 < a < b",
]
SPECIAL = [-np.inf, -7.3, -1, -0.4, 0, 1e-300, 0.3, 1, 2.5, 40, np.inf, np.nan]


def native(recursion):
    return NativeProgram(plan.TapedRecursion.of(recursion))


def evaluated(kind, texts, pairs, *, traced=False):
    a, b = ca.SX.sym("a"), ca.SX.sym("b")
    values = column(*(Scope({"a": a, "b": b}).read(text) for text in texts))
    values = column(values, jacobian(values, column(a, b)))
    state = ca.SX.sym("s", values.numel())
    recursion = Recursion(a, column(), b, state, 0 * state, values, values.numel(), values if traced else column())
    shared, per_run = np.empty((1, 0)), pairs[None, :, None]
    batch = kind(recursion).start(pairs[6:7, None] if traced else pairs[:, None], shared, per_run)
    trace = batch.advance(shared, per_run)
    return trace if traced else batch.results()


@pytest.mark.parametrize("text", CALLS + OPERATORS + OTHERS)
def test_every_operation_and_its_derivative_agree_with_casadi(text):
    ours, theirs = (evaluated(kind, [text], np.array(SPECIAL)) for kind in (native, InterpretedProgram))
    np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("hidden", [("avx512f",), ("avx512f", "avx2")])
def test_narrower_processors_get_the_same_values(monkeypatch, hidden):
    routine = host.math_routine

    def narrower(name, arity, width):
        return routine(name, arity, 4 if "avx2" not in hidden and width > 1 else 1)

    monkeypatch.setattr("paretune.problems.compiler.instructions.math_routine", narrower)
    ours, theirs = (evaluated(kind, CALLS, np.array(SPECIAL)) for kind in (native, InterpretedProgram))
    np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("traced", [False, True])
def test_every_operation_agrees_in_the_loops_too(monkeypatch, traced):
    monkeypatch.setattr(plan, "MOST_UNROLLED", 0)
    texts = list(itertools.chain(CALLS, OPERATORS, OTHERS))
    ours, theirs = (evaluated(kind, texts, np.array(SPECIAL), traced=traced) for kind in (native, InterpretedProgram))
    np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-15)


def test_the_scalar_kernel_that_traces_agrees_too():
    texts = list(itertools.chain(CALLS, OPERATORS, OTHERS))
    ours, theirs = (evaluated(kind, texts, np.array(SPECIAL), traced=True) for kind in (native, InterpretedProgram))
    np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KEYS)
def test_without_a_compiler_casadi_gives_the_same_metrics(kind, monkeypatch):
    tables = of_kind(kind, scenarios=simulation(runs=3, steps=30, skip=4, dropouts=0.2), filter={"gate": 2})
    compiled = figures(tables)
    monkeypatch.setattr(plan, "MOST_UNROLLED", 0)
    looped = figures(tables)
    monkeypatch.setattr(program, "can_compile", lambda: False)
    expected = pytest.approx(figures(tables), rel=1e-9)
    assert compiled == expected
    assert looped == expected
