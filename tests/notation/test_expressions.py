import math
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist

import numpy
import pytest
import sympy
from sympy import Rational, Symbol

from idcheck.algebra.program import Program
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import FUNCTIONS, from_python, substitute
from idcheck.notation.expressions import Relation, parse_expression, parse_relations, to_text

a, b, c = sympy.symbols("a b c")
HERE = Location("model.yaml", 7)


def entry(name, indices):
    return Symbol(f"{name}[{','.join(indices)}]")


READINGS = {
    "2.08": Rational(52, 25),
    "-.5e-2": Rational(-1, 200),
    "1e-12": Rational(1, 10**12),
    "007.": 7,
    "-a^2": -(a**2),
    "a^-b": a**-b,
    "a**b^c": a ** (b**c),
    "2^-1*a": a / 2,
    "a/b/c": a / (b * c),
    "a - b - -c": a - b + c,
    "−2 × a²": -2 * a**2,
    "a⁻¹·½": 1 / (2 * a),
    "pi*I + E + lambda": Symbol("pi") * Symbol("I") + Symbol("E") + Symbol("lambda"),
    "exp + gamma": Symbol("exp") + Symbol("gamma"),
    "β/b_{11}": Symbol("β") / Symbol("b_{11}"),
    "b_{1} - b_1": 0,
    "2*'R&D_%'": 2 * Symbol("R&D_%"),
    "32^0.2": 2,
    "sqrt(8*a)": 2 * sympy.sqrt(2) * sympy.sqrt(a),
    "exp(2*ln(a) + 1)": sympy.E * a**2,
    "log10(1000) + cbrt(-8) + max(1, 2, 3)": 4,
    "normpdf(a)": sympy.exp(-(a**2) / 2) / sympy.sqrt(2 * sympy.pi),
    "B[y, e]/2": Symbol("B[y,e]") / 2,
}


@pytest.mark.parametrize("text", READINGS)
def test_reading_and_printing(text):
    expression = parse_expression(text, resolve=entry)
    assert expression == READINGS[text]
    assert parse_expression(to_text(expression), resolve=entry) == expression


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_compiles_prints_and_agrees_with_the_standard_library(name):
    others = {"ln": math.log, "abs": abs, "sign": lambda x: 1, "min": min, "max": max}
    others |= {"normcdf": NormalDist().cdf, "normpdf": NormalDist().pdf}
    arguments = (0.3, 0.7) if name in ("min", "max") else (0.3,)
    expression = parse_expression(f"{name}({', '.join('ab'[: len(arguments)])})")
    program = Program()
    assert "a" in program.names(program.compile(expression))
    value = substitute(parse_expression(to_text(expression)), {a: 0.3, b: 0.7})
    assert float(value) == pytest.approx((others.get(name) or getattr(math, name))(*arguments))


@pytest.mark.parametrize("text", ["24^0.357142857", "exp(0.357142857*log(24))", "(24*a)^0.357142857*a"])
def test_a_long_decimal_exponent_is_read(text):
    assert float(substitute(parse_expression(text), {a: 1})) == pytest.approx(24**0.357142857)


def test_a_long_decimal_exponent_survives_expansion():
    expression = parse_expression("exp(24^0.357142857/erf(1)) * (a + 24^0.357142857)^2")
    assert sympy.expand(expression).free_symbols == {a}


def test_an_inverse_function_of_a_huge_angle_is_read():
    assert abs(parse_expression("asin(sin(1e300))").evalf()) < math.pi / 2


def test_indices_are_passed_as_typed():
    seen = []
    parse_expression(
        "irf [R&D_%, 'a, ]b', 0:4, 0..4, real GDP]", resolve=lambda *call: seen.append(call) or a
    )
    assert seen == [("irf", ("R&D_%", "a, ]b", "0:4", "0..4", "real GDP"))]


@pytest.mark.parametrize("side", ["b", "-b", "b_{1}", "+2.5", "-.5e-3", "-63/25", "1e2/3", "0/7"])
def test_a_plain_side_is_read_as_the_grammar_reads_it_in_brackets(side):
    assert parse_relations(f"a = {side}") == parse_relations(f"(a) = ({side})")
    assert parse_expression(side) == parse_expression(f"({side})")


def test_a_chain_gives_a_relation_for_each_link():
    assert parse_relations("0 < a ≤ 1") == [Relation(0, "<", a), Relation(a, "<=", 1)]
    assert parse_relations("a == b = 0") == [Relation(a, "=", b), Relation(b, "=", 0)]
    with pytest.raises(InputError, match="has no ="):
        parse_relations("a + b")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("2a", r"product with \*"),
        ("a b", r"product with \*"),
        ("1d2", r"product with \*"),
        ("a(b + c)", r"a\*\(b \+ c\)"),
        ("sqr(a)", "did you mean 'sqrt'"),
        ("exp(a, b)", "give it 1"),
        ("(a + b", "brackets"),
        ("a +", "ends too early"),
        ("0,5", "point"),
        ("a = b", "relation"),
        ("B[y,e]", "cannot be used here"),
        ("", "empty"),
        ("__import__('os').getcwd()", "not expected"),
        ("1/(a - a)", "division by zero"),
        ("sqrt(-1)", "real"),
        ("log(0)", "real"),
        ("log(-2)", "real"),
        ("asin(2)", "real"),
        ("(-2)^a", "real"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, says):
    with pytest.raises(InputError, match=says) as error:
        parse_expression(text, HERE)
    assert error.value.where == HERE


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, Rational(1, 10)),
        (numpy.float32(0.1), Rational(1, 10)),
        (numpy.int8(-3), -3),
        (Fraction(1, 3), Rational(1, 3)),
        (Decimal("2.08"), Rational(52, 25)),
        (2.08 * Symbol("a", positive=True) + sympy.Dummy("b") ** 0.5, 52 * a / 25 + sympy.sqrt(b)),
    ],
)
def test_python_values_become_exact(value, expected):
    assert from_python(value) == expected


@pytest.mark.parametrize(
    "value",
    [
        True,
        "1",
        1j,
        math.inf,
        math.nan,
        sympy.oo,
        sympy.I * a,
        sympy.gamma(a),
        sympy.Function("exp")(a),
        a > 0,
    ],
    ids=str,
)
def test_other_python_values_are_refused(value):
    with pytest.raises(InputError):
        from_python(value)


def test_substitution_is_simultaneous_and_guarded():
    assert substitute(a / b, {a: b, b: 2}) == b / 2
    with pytest.raises(InputError, match="division by zero"):
        substitute(a / b, {a: 0, b: 0})
    with pytest.raises(InputError, match="limit"):
        substitute(a**b**c, dict.fromkeys((a, b, c), 99))
