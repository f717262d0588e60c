"""The interpreter agrees with Octave, and gives any other text a result or a located refusal."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from idcheck.algebra.budget import Budget
from idcheck.algebra.fields import balls
from idcheck.errors import Location
from idcheck.readers.matlab import builtins, mathematics, texts
from idcheck.readers.matlab.files import Folder
from idcheck.readers.matlab.interpreter import Interpreter
from idcheck.readers.matlab.numbers import double
from idcheck.readers.matlab.precise import precise
from idcheck.readers.matlab.syntax import read_code
from idcheck.readers.matlab.tape import Unfollowed
from idcheck.readers.matlab.values import entries, matrix

HERE = Path(__file__).parent
PROGRAMS = (HERE / "programs.txt").read_text().splitlines()
RUNS = int(os.environ.get("FUZZ_RUNS", "300"))
PIECES = [
    *"()[]{},;:&|\\'\"%*+-^/=<>.~@ \n01x²",
    "end",
    "...",
    "[]",
    "{}",
    "1e9",
    "-1",
    "0.5",
    "NaN",
    "Inf",
    "if ",
]
VALUES = [
    "0",
    "1",
    "2",
    "-1",
    "0.1*3",
    "1e18",
    "NaN",
    "Inf",
    "[]",
    "[1 2]",
    "[1 2; 3 4]",
    "zeros(0, 3)",
    "true",
]
VALUES += ["'x'", "''", "'%d'", "{}", "{'a', 1}", "{'a'; 'b'}", "struct('a', 1)", "@sin", "@(t) t", "log(-1)"]


def run(program, steps=30_000):
    """The shape of x, and its entries in doubles and from their records."""
    interpreter = Interpreter(Folder(HERE), Budget(steps), lambda name: None, set())
    with interpreter.running(Location("code", 1)), balls(400):
        interpreter.run(read_code(program, [Location("code", line) for line in range(1, 9)]).statements)
        x = matrix(interpreter.held("x"))
        return (
            x.shape,
            [double(each) for each in entries(x)],
            [float(precise(each, None)) for each in entries(x)],
        )


@pytest.mark.parametrize(
    ("program", "stored"), list(zip(PROGRAMS, (HERE / "octave.txt").read_text().splitlines(), strict=True))
)
def test_against_octave(program, stored):
    rows, columns, *expected = map(float, stored.split())
    shape, doubles, recorded = run(program)
    assert shape == (rows, columns)
    assert doubles == pytest.approx(expected, rel=1e-12) and recorded == pytest.approx(expected, rel=1e-12)


def test_distributions_against_scipy():
    calls = [f"{family}{kind}(0.3, -1, 2)" for family in ("norm", "logn") for kind in ("cdf", "pdf", "inv")]
    families = stats.norm(-1, 2), stats.lognorm(2, scale=np.exp(-1))
    expected = [function(0.3) for family in families for function in (family.cdf, family.pdf, family.ppf)]
    assert run(f"x = [{', '.join(calls)}]")[2] == pytest.approx(expected, rel=1e-13)


def test_comments_and_continued_lines():
    program = "%{\nx = 9\n%}\nx = [1 2 ... a comment\n -3 % it's one\n 4, 5, 6];\nif (x(1)) x(1) = 7; end"
    assert run(program)[:2] == ((2, 3), [7, 4, 2, 5, -3, 6])


@pytest.mark.parametrize(
    ("code", "says"),
    [
        ("while true, end", "steps"),
        ("f = @(f) f(f); f(f)", "nested"),
        ("s = 'eval(s)'; eval(s)", "nested"),
        ("x = zeros(1e5)", "entries"),
        ("x = 1:1e12", "entries"),
        ("x(1e10) = 1", "entries"),
        ("s = 'ab'; for k = 1:99, s = [s s]; end", "limit"),
        ("x = ones(300)^9", "steps"),
        ("system('ls')", "'system' is never run"),
        ("delete programs.txt", "'delete' is never run"),
        ("fopen('new', 'w')", "'fopen' is never run"),
        ("feval('system', 'ls')", "'system' is never run"),
        ("try, system('ls'); catch, end", "'system' is never run"),
        ("load ../dynare/conftest.py", "outside the model's folder"),
        ("load programs.txt", "more than numbers"),
        ("if sqrt(-1) == 0, end", "not finite and real"),
        ("x = fzero(@(t) 1/t, 1)", "finds no root"),
        ("x = (1 + ", "syntax error"),
    ],
)
def test_refusals_are_located(code, says):
    with pytest.raises(Unfollowed, match=says) as caught:
        run(f"x = 1;\n{code}")
    assert caught.value.where.line == 2


def survives(program):
    try:
        run(program, 5000)
    except Unfollowed as error:
        assert error.where is not None, program
        return False
    return True


def test_fuzzed_programs():
    generator, followed = random.Random(0), 0
    for _ in range(RUNS):
        words = re.findall(r"\w+|.", generator.choice(PROGRAMS))
        for _ in range(generator.randint(1, 3)):
            start = generator.randrange(len(words))
            words[start : start + generator.randint(0, 2)] = [
                generator.choice(generator.choice([PIECES, VALUES, words]))
            ]
        followed += survives("".join(words))
    assert RUNS / 50 < followed < RUNS


def test_fuzzed_calls():
    generator, followed = random.Random(1), 0
    names = [*mathematics.FUNCTIONS, *texts.FUNCTIONS, *builtins.ACTING]
    for _ in range(RUNS):
        first, second, *others = generator.choices(VALUES, k=generator.randint(2, 4))
        listed = ", ".join([second, *others])
        operator = generator.choice(["+", "*", "/", "\\", "^", ".^", ":", "==", "&&", ",", ";"])
        forms = [f"x = {generator.choice(names)}({listed})"] * 3
        forms += [
            f"x = [{first} {operator} {second}]",
            f"y = {first}; x = y({listed})",
            f"x = {first}; x({listed}) = {second}",
        ]
        followed += survives(generator.choice(forms))
    assert RUNS / 50 < followed < RUNS
