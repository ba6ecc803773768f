"""The oscillator's SDRE step written out by hand, for NumPy and JAX alike."""

from typing import Any

DT = 0.01


def sdre_step(state: tuple[Any, ...], y1: Any, y2: Any, design: Any) -> tuple[Any, ...]:
    x1, x2, p11, p12, p22 = state
    q1, q2, r1, r2, alpha = design
    a22, c1, c2 = 1 + DT * (x1 * x1 + x2 * x2 - 1), alpha * x2, (1 - alpha) * x1
    m11, m21, m12, m22 = p11 + p12, p12 + p22, p11 * c1 + p12 * c2, p12 * c1 + p22 * c2
    s11, s12, s22 = m11 + m21 + r1, m12 + m22, c1 * m12 + c2 * m22 + r2
    inverse = 1 / (s11 * s22 - s12 * s12)
    i11, i12, i22 = s22 * inverse, -s12 * inverse, s11 * inverse
    k11, k12, k21, k22 = m11 * i11 + m12 * i12, m11 * i12 + m12 * i22, m21 * i11 + m22 * i12, m21 * i12 + m22 * i22
    v1, v2 = y1 - x1 - x2, y2 - x1 * x2
    z1, z2 = x1 + k11 * v1 + k12 * v2, x2 + k21 * v1 + k22 * v2
    u11, u12, u22 = p11 - k11 * m11 - k12 * m12, p12 - k11 * m21 - k12 * m22, p22 - k21 * m21 - k22 * m22
    b11, b12, b21, b22 = u11 + DT * u12, u12 + DT * u22, a22 * u12 - DT * u11, a22 * u22 - DT * u12
    return z1 + DT * z2, a22 * z2 - DT * z1, b11 + DT * b12 + q1, a22 * b12 - DT * b11, a22 * b22 - DT * b21 + q2
