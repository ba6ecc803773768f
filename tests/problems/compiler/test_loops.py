"""Large steps run as loops over tables, and give what CasADi gives."""

import casadi as ca
import numpy as np
import pytest
from casadi import SX
from dense import dense_log, dense_tables, textbook_nll
from studies import figures

from paretune.filters.algebra import solve, symmetric
from paretune.problems.compiler import host, native, plan
from paretune.problems.compiler.interpreted import InterpretedProgram
from paretune.problems.compiler.kernel import kernel_source
from paretune.problems.compiler.recursion import Recursion, column
from paretune.problems.compiler.schedule import groups_of, rows_and_columns
from paretune.problems.compiler.tape import Tape
from paretune.problems.compiler.tiles import tiles_of


def mixed_matrix(random, rows, columns, symbols):
    """With all that CasADi simplifies: zeros, ones, twos, signs, constants and repeated entries."""
    matrix = SX.zeros(rows, columns)
    for position in np.ndindex(rows, columns):
        symbol = symbols[int(random.integers(symbols.numel()))]
        entries = [0, 1, -1, 2, random.normal(), symbol, -symbol, ca.sin(symbol), random.normal() * symbol]
        matrix[position] = entries[random.integers(len(entries))]
    return matrix


def random_recursion(seed, size=None):
    """A covariance that all runs share, a state for each run, a switch, and runs that halt."""
    random = np.random.default_rng(seed)
    n = size or int(random.integers(2, 11))
    design, shared, y, x = SX.sym("design", 3), SX.sym("shared", 2), SX.sym("y", n), SX.sym("x", n)
    upper, count = SX.sym("P", ca.Sparsity.upper(n)), SX.sym("count")
    P, F = ca.triu2symm(upper), mixed_matrix(random, n, n, column(design, shared[1], x[: seed % 2]))
    H = mixed_matrix(random, n, n, design)
    K = ca.if_else(shared[0], solve(symmetric(H @ P @ H.T + SX.eye(n)), H @ P).T, 0)
    next_P = ca.triu(ca.densify(F @ (P - K @ (H @ P)) @ F.T / n + SX.eye(n)))
    state = column(*upper.nonzeros(), x, count)
    return Recursion(
        *(design, shared, y, state),
        start=column(*ca.triu(ca.densify(SX.eye(n))).nonzeros(), design[0] * y, 0),
        next_state=column(*next_P.nonzeros(), ca.tanh(F @ (x + K @ (y - H @ x))), count + y[0] ** 2),
        results=state.numel(),
        halted=count > 1e9,
        switches=shared[0],
        usual=((0.0,),),
    )


def results(program, recursion):
    random = np.random.default_rng(0)
    shared = np.c_[[1, 0, 1, 1], random.random(4)]
    per_run = random.standard_normal((4, 3, recursion.per_run.numel()))
    batch = program.start(random.uniform(-1, 1, (11, 3)), shared, per_run)
    batch.advance(shared, per_run)
    return batch.results()


@pytest.mark.parametrize("seed", range(8))
def test_random_matrix_recursions_agree_with_casadi(seed, monkeypatch):
    monkeypatch.setattr(plan, "MOST_UNROLLED", [0, 0, 300, 0][seed % 4])
    if seed >= 4:
        monkeypatch.setattr(native, "features", dict)
    recursion = random_recursion(seed)
    ours = results(native.NativeProgram(plan.TapedRecursion.of(recursion)), recursion)
    assert np.isfinite(ours).all()
    np.testing.assert_allclose(ours, results(InterpretedProgram(recursion), recursion), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_product_with_a_jacobian_is_found_whole(transposed):
    """Its constants come first in CasADi's products, whichever side it is on."""
    x, P = SX.sym("x", 12), SX.sym("P", 12, 12)
    F = np.random.default_rng(0).random((12, 12)) + ca.diag(ca.cos(x))
    tape = Tape([x, column(P)], [column(P @ F.T if transposed else F @ P)], dots_above=0)
    last = groups_of(tape, (i for i, node in enumerate(tape.nodes) if node.arguments))[-1]
    tiles, left = tiles_of(rows_and_columns(tape, last.nodes))
    assert (len(last.nodes), len(tiles), left) == (144, 12, [])


def test_a_further_term_does_not_hide_a_product():
    A, B, C, d = SX.sym("A", 8, 7), SX.sym("B", 7, 6), SX.sym("C", 8, 6), SX.sym("d", 6)
    tape = Tape([column(A, B, C, d)], [column(A @ B - C @ ca.diag(d))], dots_above=0)
    groups = groups_of(tape, (i for i, node in enumerate(tape.nodes) if node.arguments))
    (product,) = (group for group in groups if group.arity > 3)
    tiles, left = tiles_of(rows_and_columns(tape, product.nodes))
    assert (len(tiles), left) == (4, [])


@pytest.mark.slow
@pytest.mark.parametrize("gaps", [0, 0.3])
def test_a_dense_extended_filter_has_the_textbook_likelihood(gaps):
    log = dense_log(outputs=6, gaps=gaps)
    assert figures(dense_tables(18, log))["nll"] == pytest.approx(textbook_nll(18, log), rel=1e-10)


@pytest.mark.slow
def test_small_steps_stay_unrolled_and_the_code_of_large_ones_stops_growing(monkeypatch):
    monkeypatch.setattr(plan, "MOST_UNROLLED", 400)
    monkeypatch.setattr(plan, "_SHARE_IF_ONCE", 1)
    monkeypatch.setattr(plan, "_SHARE_IF_SELDOM", 1)
    small, large, larger = (
        kernel_source((program := native.NativeProgram(taped)).plan, program.loops, program.width)
        for taped in (plan.TapedRecursion.of(random_recursion(1, size)) for size in (3, 10, 16))
    )
    assert "run_part" not in small
    assert "run_part" in large
    assert len(larger) < 1.5 * len(large)


def test_on_windows_the_routine_that_grows_the_stack_is_linked(monkeypatch):
    linked = []
    monkeypatch.setenv("PARETUNE_CACHE", "off")
    monkeypatch.setattr(host.sys, "platform", "win32")
    monkeypatch.setattr(host, "_library", lambda name: name)
    monkeypatch.setattr(host, "_linked", lambda *arguments: linked.append(arguments))
    host.Compiled("define void @begin() {\nret void\n}\ndefine void @advance() {\nret void\n}")
    assert linked == [("__chkstk", "ntdll")]
