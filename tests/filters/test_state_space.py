"""One suite for every case of the state space, and quaternions beside SciPy's rotations."""

import casadi as ca
import numpy as np
import pytest
from casadi import SX
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from paretune.filters import quaternion
from paretune.filters.state_space import StateSpace

SPACES = {
    "vector": StateSpace((False,) * 3),
    "angles": StateSpace((True, False, True)),
    "quaternion": StateSpace((False,) * 4, ([0, 1, 2, 3],)),
    "mixed, w last": StateSpace((True, *[False] * 9), ([4, 1, 2, 3], [6, 7, 8, 9])),
}
every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
seeds = given(seed=st.integers(0, 2**32))


def value(expression):
    return ca.evalf(expression).full().squeeze()


def point(space, random):
    return space.normalized(SX(10 * random.standard_normal(space.size)))


def rotation(q):
    return Rotation.from_quat(np.roll(value(q), -1))


@every_space
@given(seed=st.integers(0, 2**32), size=st.sampled_from([0, 1e-9, 5e-5, 1e-3, 1.7]))
def test_local_coordinates_undo_retract(space, seed, size):
    random = np.random.default_rng(seed)
    x, step = point(space, random), size * random.uniform(-1, 1, space.tangent_dim)
    assert value(space.local_coordinates(space.retract(x, SX(step)), x)) == pytest.approx(step, abs=1e-13)


@every_space
def test_the_linear_maps_are_the_derivatives(space):
    x, step, other = point(space, np.random.default_rng(1)), SX.sym("step", space.tangent_dim), SX.sym("x", space.size)
    forth = ca.substitute(ca.jacobian(space.retract(x, step), step), step, SX.zeros(space.tangent_dim))
    back = ca.substitute(ca.jacobian(space.local_coordinates(other, x), other), other, x)
    assert value(space.from_tangent(x)) == pytest.approx(value(forth), abs=1e-14)
    assert value(space.to_tangent(x)) == pytest.approx(value(back), abs=1e-14)


@pytest.mark.slow
@seeds
def test_quaternions_agree_with_scipy(seed):
    random, space = np.random.default_rng(seed), SPACES["quaternion"]
    p, q, v = point(space, random), point(space, random), random.standard_normal(3)
    assert value(quaternion.rotate(q, SX(v))) == pytest.approx(rotation(q).apply(v))
    assert rotation(quaternion.product(p, q)).approx_equal(rotation(p) * rotation(q))
    assert rotation(quaternion.from_rotation_vector(SX(v))).approx_equal(Rotation.from_rotvec(v))
    assert rotation(quaternion.from_matrix(SX(rotation(q).as_matrix()))).approx_equal(rotation(q))
    for sign in (1, -1):
        assert value(space.local_coordinates(sign * p, q)) == pytest.approx(
            (rotation(p) * rotation(q).inv()).as_rotvec()
        )


@seeds
def test_triad_is_scipys_alignment_with_an_exact_first_vector(seed):
    body, world = np.random.default_rng(seed).standard_normal((2, 2, 3))
    expected, _ = Rotation.align_vectors(world, body, weights=[np.inf, 1])
    assert rotation(quaternion.triad(*map(SX, (*body, *world)))).approx_equal(expected, atol=1e-6)
