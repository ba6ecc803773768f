import contextlib
import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretune.problems.symbolic.calculus import is_affine
from paretune.problems.symbolic.expressions import ExpressionError, Scope

NAMES = {"a": 1.5, "b": -0.25, "lambda": 3.0, "µ": 2.0, "odd name": 7.0}


def value(text):
    return float(Scope({name: ca.SX(number) for name, number in NAMES.items()}).read(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a**2", -2.25),
        ("lambda*µ", 6),
        ("odd name", 7),
        ("b % 1", 0.75),
        ("1/0 if a < 0 else pi", math.pi),
        ("−a\n+ 1", -0.5),
    ],
)
def test_values(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize("at", [-1, 0, 0.2, 0.5, 0.9, 2, 3])
def test_a_table_is_numpys(at):
    assert value(f"interp({at}, [0, 0.5, 2], [a, b, 4])") == pytest.approx(np.interp(at, [0, 0.5, 2], [1.5, -0.25, 4]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*[a, b] + 1", [4, 0.5]),
        ("[a, [b, 1]][1:]", [-0.25, 1]),
        ("max([a, b], 0) if a > 0 else 0", [1.5, 0]),
        ("1 if [a, b] > 0 else [7, 8]", [1, 8]),
        ("[dot([a, b], [2, 4]), norm([3, 4]), unit([3, 4])]", [2, 5, 0.6, 0.8]),
        ("cross([1, 0, 0], [0, a, 0])", [0, 0, 1.5]),
        ("rotate(quaternion([0, 0, pi/2]), [a, 0, 1])", [0, 1.5, 1]),
        ("rotation_vector(qmul(quaternion([a, 0, 0]), conj(quaternion([b, 0, 0]))))", [1.75, 0, 0]),
        ("interp([b, a], [0, 2], [0, 4])", [0, 3]),
    ],
)
def test_vectors(text, expected):
    scope = Scope({name: ca.SX(number) for name, number in NAMES.items()})
    assert ca.evalf(scope.read_vector(text)).nonzeros() == pytest.approx(expected)


def random_expression(random, depth):
    if not depth:
        return random.choice(["a", "b", "2", "0.5"])
    layouts = [
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "({} < {})",
        "({} % 0.75)",
        "sin({})",
        "abs({})",
        "({} if {} else {})",
    ]
    return random.choice(layouts).format(*(random_expression(random, depth - 1) for _ in range(3)))


@given(st.randoms(use_true_random=True), st.integers(1, 4))
def test_an_expression_means_what_it_means_in_python(random, depth):
    text = random_expression(random, depth)
    assert value(text) == pytest.approx(float(eval(text, {"sin": math.sin, **NAMES})))


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("a^2", r"Write \*\*"),
        ("lamda", "Did you mean 'lambda'"),
        ("sine(a)", "Did you mean 'sin'"),
        ("np.sin(a)", "without anything before it"),
        ("2a", "every product"),
        ("9**9**9**9", "finite"),
        ("1" + "0" * 400, "too large"),
        ("interp(a, [1, 0], [0, 1])", "must rise"),
        ("a/0", "divides by zero"),
        ("atan2(a)", "takes 2"),
        ("a # half", "comment"),
        ("(" * 300 + "a" + ")" * 300, "nested"),
        ("-" * 3000 + "a", "nested"),
        ("a+" * 6000 + "a", "longer than"),
        ("__import__('os').getcwd()", "not allowed"),
        ("a.real", "not allowed"),
        ("[a, b]", "vector of 2 entries"),
        ("[a, b][2]", "numbered 0 to 1"),
        ("[a, b][0.5]", "numbered 0 to 1"),
        ("[a, b][1:1]", "empty"),
        ("norm([a, b] + [1, 2, 3])", "vectors of 2 and 3"),
        ("norm([1, 0, 0, 0] * [0, a, b, 0])", "qmul"),
        ("rotate([a, b, 1], [1, 0, 0])[0]", "argument 1 of rotate has 3 entries"),
        ("norm(a, b)", "takes 1"),
        ("'text'", "not allowed"),
        ("1j", "not allowed"),
    ],
    ids=lambda each: each[:20],
)
def test_refusals_give_the_remedy(text, remedy):
    with pytest.raises(ExpressionError, match=remedy):
        value(text)


@pytest.mark.slow
@settings(max_examples=500)
@given(st.text("ab1.e()+-*/%<>=,[]{}:'\"_ \\\n\0ifnotlsµ") | st.text())
def test_any_text_gives_a_finite_number_or_a_clear_error(text):
    with contextlib.suppress(ExpressionError):
        assert math.isfinite(value(text))


@pytest.mark.parametrize(
    ("text", "affine"),
    [
        ("x*sin(p) + p", True),
        ("x/p", True),
        ("x if p > 0 else 2*x", True),
        ("x*x", False),
        ("sign(x)", False),
        ("p/x", False),
        ("p if x > 0 else 0", False),
    ],
)
def test_linearity(text, affine):
    x = ca.SX.sym("x")
    assert is_affine(Scope({"x": x, "p": ca.SX.sym("p")}).read(text), x) == affine


@pytest.mark.parametrize("text", ["2*lambda", "µ + a", "x̂/a", "odd name", ["a", "[x̂, 1]"]])
def test_scopes_share_a_reading_only_if_they_agree_in_its_names(text):
    names = {name: ca.SX(1) for name in [*NAMES, "x̂"]}
    sources = Scope(names).sources(text)
    assert Scope(names | {"b": ca.SX(2)}).sources(text) == sources
    assert Scope(names | dict.fromkeys(["lambda", "µ", "x̂", "odd name"], ca.SX(2))).sources(text) != sources
