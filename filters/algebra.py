"""Linear algebra on symbolic matrices. Nothing pivots or branches, so all lanes do the same work."""

import math
from collections.abc import Sequence

import casadi as ca
from casadi import SX

# A pivot this far below its diagonal entry is what rounding leaves of a singular direction.
_NEGLIGIBLE_PIVOT = 1e-13


def symmetric(M: SX) -> SX:
    """The upper triangle of M, mirrored. The lower one is then never computed."""
    return ca.triu2symm(ca.triu(M))


def ldl(S: SX, *, singular: bool = False) -> tuple[SX, SX, SX]:
    """S = L diag(d) Lᵀ, as (L, d, 1/d). With `singular`, d and 1/d are both 0 in a null direction."""
    size = S.size1()
    rest, L = ca.densify(S), ca.densify(SX.eye(size))
    d, inverse = SX.zeros(size), SX.zeros(size)
    for j in range(size):
        # The sign changes nothing. It keeps CasADi from turning each product with 1/d into a slow division.
        d[j], inverse[j] = rest[j, j], ca.copysign(1 / rest[j, j], rest[j, j])
        if singular:
            # Written so that a NaN pivot stays NaN.
            null = ca.fabs(d[j]) <= _NEGLIGIBLE_PIVOT * S[j, j]
            d[j], inverse[j] = (masked(each[j], ca.logic_not(null)) for each in (d, inverse))
        if j + 1 < size:
            row = rest[j, j + 1 :]
            L[j + 1 :, j] = row.T * inverse[j]
            rest[j + 1 :, j + 1 :] -= L[j + 1 :, j] @ row
    return L, d, inverse


def forward(L: SX, B: SX) -> SX:
    """L⁻¹ B for a unit lower triangular L."""
    X = ca.densify(B)
    for i in range(1, L.size1()):
        X[i, :] -= L[i, :i] @ X[:i, :]
    return X


def solve(S: SX, B: SX, *, singular: bool = False) -> SX:
    """S⁻¹ B for a symmetric positive definite S; with `singular`, a generalised inverse."""
    L, _, inverse = ldl(S, singular=singular)
    X = ca.diag(inverse) @ forward(L, B)
    for i in reversed(range(S.size1() - 1)):
        X[i, :] -= L[i + 1 :, i].T @ X[i + 1 :, :]
    return X


def mahalanobis(S: SX, v: SX) -> SX:
    """vᵀ S⁻¹ v."""
    L, _, inverse = ldl(S)
    return ca.dot(forward(L, v) ** 2, inverse)


def square_root(S: SX) -> SX:
    """A lower triangular W with W Wᵀ = S, for a positive semidefinite S."""
    L, d, _ = ldl(S, singular=True)
    return L @ ca.diag(ca.sqrt(ca.fabs(d)))


def wrapped(difference: SX, angles: Sequence[bool]) -> SX:
    """The difference with the rows that are angles brought into [−π, π)."""
    result = ca.densify(difference)
    for row, angle in enumerate(angles):
        if angle:
            result[row, :] -= math.tau * ca.floor(result[row, :] / math.tau + 0.5)
    return result


def masked(M: SX, keep: SX) -> SX:
    """M with zero rows where `keep` is 0. It selects, because a row that is left out may hold NaN."""
    M, kept = ca.sparsify(M), ca.repmat(keep, 1, M.size2())
    # `keep` stands in for the 0, because CasADi would move a choice against 0 into every product that follows.
    return ca.densify(ca.if_else(kept, ca.densify(M), ca.project(kept, M.sparsity())))


def masked_covariance(S: SX, keep: SX) -> SX:
    """S with the identity's rows and columns where `keep` is 0: they add nothing to vᵀS⁻¹v or log det S."""
    return symmetric(masked(masked(S, keep).T, keep) + ca.diag(ca.logic_not(keep)))


def depends(expression: SX, symbols: SX) -> bool:
    return bool(not expression.is_constant() and symbols.nnz() and ca.depends_on(expression, symbols))


def linear_part(expression: SX, symbols: SX, rows: Sequence[int]) -> tuple[SX, SX]:
    """(M, rest), where the expression is M @ symbols + rest + terms that are free of the symbols.

    Only the symbols in `rows` have entries in M.
    """
    variables = {symbol.element_hash() for symbol in symbols.nonzeros()}
    others = ca.vertcat(SX(0, 1), *(each for each in ca.symvar(expression) if each.element_hash() not in variables))
    _, linear, rest = ca.separate_linear(ca.densify(expression), symbols, others)
    slopes, chosen = ca.sparsify(ca.jacobian(linear, symbols)), [row in rows for row in range(symbols.numel())]
    M, left = (slopes @ ca.sparsify(ca.diag(SX([each == side for each in chosen]))) for side in (True, False))
    return M, ca.densify(rest + left @ symbols)
