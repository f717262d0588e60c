"""Each kind of model and of restriction meets each command, and does what coverage.md says.

Where a cell works, the command has to find the economy of kinds.py, which it cannot if it drops the feature.
"""

import json
import re
from functools import cached_property, partial
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from together.economies import HORIZON
from together.kinds import DATE, KINDS

import idcheck
from idcheck.analysis.global_.search import multi_start
from idcheck.analysis.global_.structures import survey
from idcheck.estimation import estimator, spectral_twins

SUFFIXES = {"vars": ".R", "stata": ".do", "eviews": ".prg"}


def coverage():
    """The tables' cells by kind and command, in the order of the kinds."""
    cells = {}
    for table in re.findall(r"(?m)(?:^\|.*\n)+", Path(__file__).with_name("coverage.md").read_text()):
        heading, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        assert [row[0] for row in rows] == list(KINDS)
        for name, *row in rows:
            cells.setdefault(name, {}).update(zip(heading[1:], row, strict=True))
    return [(name, command, cell) for name, row in cells.items() for command, cell in row.items()]


class Case:
    """A kind's model, read from its file, and the results that several commands share."""

    def __init__(self, name, folder):
        self.name, self.kind, self.folder = name, KINDS[name], folder
        for file, text in self.kind.beside.items():
            (folder / file).write_text(text)
        self.model = self.read(self.kind.text, self.kind.suffix)

    def read(self, text, suffix):
        path = self.folder / f"model{suffix}"
        path.write_text(text)
        return idcheck.load(path).with_order(self.kind.order) if self.kind.order else idcheck.load(path)

    @cached_property
    def checked(self):
        return idcheck.check(self.model)

    @cached_property
    def searched(self):
        return idcheck.check(self.model, global_=True)

    @cached_property
    def exported(self):
        return idcheck.export(self.model, force=self.deficiency > 0)

    @cached_property
    def estimated(self):
        return self.estimate(self.model)

    def estimate(self, model):
        data = self.kind.economy.data()
        return idcheck.estimate(model, data, horizon=HORIZON, draws=20, **self.kind.options)

    @property
    def deficiency(self):
        """Signs leave the one rotation of two shocks."""
        return int(self.kind.positive is not None)

    def obeys(self, responses):
        responses, kind = np.array(responses), self.kind
        has_zeros = kind.zero is None or np.allclose(kind.zero(responses), 0, atol=1e-6)
        return has_zeros and (kind.positive is None or min(kind.positive(responses)) > -1e-9)

    def distance(self, responses):
        """From the true responses, but for the signs and the order of the shocks."""
        truth = self.kind.economy.responses
        found, count = np.array(responses)[: HORIZON + 1], truth.shape[2]
        labels = product(permutations(range(count)), product((1, -1), repeat=count))
        return min(abs(found[:, :, list(order)] * signs - truth).max() for order, signs in labels)

    def has_the_ends(self, found, impact, errors=None):
        """Whether the set's ends on impact are those of a grid over the rotations and reflections.

        With the forecast errors of a date, the second shock has to be positive there.
        """
        angles = np.linspace(0, 2 * np.pi, 1500)
        turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
        impacts = (impact @ turn * [1, side] for turn in turns.transpose(2, 0, 1) for side in (1, -1))
        kept = [each for each in impacts if min(self.kind.positive([each])) > 0]
        if errors is not None:
            kept = [each for each in kept if np.linalg.solve(each, errors)[1] > 0]
        ends = [by_horizon(found.lower)[0], by_horizon(found.upper)[0]]
        return np.allclose(ends, [np.min(kept, 0), np.max(kept, 0)], atol=0.01)


def by_horizon(paths):
    return np.array([list(row.values()) for row in paths.values()]).transpose(2, 0, 1)


def check(case):
    result = case.checked
    assert (result.local.deficiency, result.identified) == (case.deficiency, not case.deficiency)
    assert (result.overidentification or 0) == case.kind.testable
    if case.deficiency:
        assert result.set.nonempty and case.obeys([result.set.point.impact])


def check_global(case):
    found = case.searched.global_
    if found.verdict == "unknown":  # this is how the search refuses a model, after the local verdict
        raise idcheck.InputError(found.detail, "")
    assert found.verdict == case.kind.unique
    if found.verdict == "not_identified":
        point, twin = (np.array(each.responses) for each in (found.witness.point, found.witness.twin))
        assert case.obeys(point) and case.obeys(twin)
        assert found.witness.point.parameters != found.witness.twin.parameters
        if case.model.is_var:
            assert np.allclose(point @ point[0].T, twin @ twin[0].T)


def suggest(case):
    if case.deficiency:
        repaired = case.model.restrict(*idcheck.suggest(case.model, most=1).repairs[0].restrictions)
        assert idcheck.check(repaired).identified
        return
    plain, more = (idcheck.suggest(model) for model in (case.model, case.model.restrict(case.kind.spare)))
    testable = [sum(each.role == "testable" for each in advice.roles) for advice in (plain, more)]
    assert plain.verdict == "identified" and not plain.repairs and testable[1] > testable[0]


def report(case):
    idcheck.report(case.checked, case.folder / "report.tex")
    body = (case.folder / "report.tex").read_text().partition(r"\begin{center}")[2]
    assert re.search(case.kind.shown, body)
    assert ("Set identified" in body.partition(r"\noindent")[0]) == bool(case.deficiency)


def verify(case):
    """The global verdict is replayed too, except for a DSGE model, whose count the verifier leaves open."""
    saved = (case.checked if case.kind.suffix == ".mod" else case.searched).to_dict()
    assert idcheck.verify(saved).outcome == "confirmed"
    saved["local"]["deficiency"] += 1
    assert idcheck.verify(saved).outcome == "false"


def screen(case):
    row = case.screened.rows[list(KINDS).index(case.name)]
    assert (row.status, row.deficiency) == (case.checked.verdict, case.deficiency)
    assert all(text in str(case.screened.notes) for text in case.checked.model.get("narrative", ()))


def estimate(case):
    result = case.estimated
    responses = by_horizon(result.responses)
    assert case.obeys(responses)
    if case.deficiency:
        dated = residual(case, DATE) if case.model.narrative else None
        assert case.has_the_ends(result.identified_set, responses[0], dated)
        assert dated is None or not case.has_the_ends(result.identified_set, responses[0])
        return
    solutions = [each.responses for each in result.solutions] or [responses]
    assert all(map(case.obeys, solutions)) and min(map(case.distance, solutions)) < case.kind.sampling
    assert (len(solutions) > 1) == (case.kind.unique == "not_identified")


def residual(case, row):
    """Of a VAR(1) with a constant, in this row of the data, counted from 1."""
    series = case.kind.economy.data()[["y", "p"]].to_numpy()
    regressors = np.c_[np.ones(len(series) - 1), series[:-1]]
    return (series[1:] - regressors @ np.linalg.lstsq(regressors, series[1:], rcond=None)[0])[row - 2]


def structures(case):
    economy = case.kind.economy
    found = idcheck.structures(case.model, economy.covariance, economy.lags.round(12), HORIZON)
    responses = [each.responses for each in found.structures]
    assert all(map(case.obeys, responses))
    if case.deficiency:
        assert case.has_the_ends(found.identified_set, economy.impact)
    else:
        assert found.outcome == "found" and min(map(case.distance, responses)) < 1e-9
        assert (len(responses) > 1) == (case.kind.unique == "not_identified")


def recover(case):
    """These economies are invertible if they have no more shocks than variables."""
    result = idcheck.recover(case.model, at=case.kind.values, horizon=HORIZON)
    truth, responses = case.kind.economy.responses, np.array(result.responses)
    horizons = 1 if "taken as zero" in str(result.notes) else HORIZON + 1
    assert np.allclose(responses[:horizons, :, : truth.shape[2]], truth[:horizons])
    assert result.invertible == (responses.shape[1] == responses.shape[2])
    assert "do not obey" not in str(result.notes)


def symbolic(case):
    algebra = idcheck.symbolic(case.model)
    if case.kind.suffix == ".mod":
        assert set(map(str, algebra.parameters)) == set(case.kind.values)
        assert all(any(algebra.jacobian[:, j]) for j in range(len(algebra.parameters)))
        return
    point = dict(zip(algebra.parameters, case.exported.start))
    moments = np.array(algebra.moments.xreplace(point).evalf(), float).ravel()
    assert np.allclose(moments, case.exported.moments(case.exported.start))
    assert len(algebra.null_vectors) == case.deficiency


def export_arrays(case):
    """The moments and the equalities pin θ down, the start obeys the model, and the three formats agree."""
    exported, start = case.exported, case.exported.start
    constraints = {each["type"]: each for each in exported.constraints}
    jacobian = exported.jacobian(start)
    if "eq" in constraints:
        assert np.allclose(constraints["eq"]["fun"](start), 0)
        jacobian = np.vstack([jacobian, constraints["eq"]["jac"](start)])
    idle = int(case.name == "cointegration")  # the scale of α against that of β
    assert len(start) - np.linalg.matrix_rank(jacobian, 1e-9) == case.deficiency + idle
    for suffix in ("json", "npz", "mat"):
        exported.write(case.folder / f"arrays.{suffix}")
    saved = json.loads((case.folder / "arrays.json").read_text())
    A, B, C, D = (np.array(saved["state_space"][name]) for name in "ABCD")
    assert case.obeys([D, C @ B, C @ A @ B, C @ A @ A @ B])
    if case.deficiency:
        assert len(saved["restrictions"]["inequalities"]) == len(case.kind.positive([D]))
    for key in ("exogenous", "instrument_lags"):
        assert (key in saved) == (key in case.checked.model)
    with np.load(case.folder / "arrays.npz") as npz:
        assert np.array_equal(npz["state_space.D"], D)
    mat = scipy.io.loadmat(case.folder / "arrays.mat", simplify_cells=True)["model"]
    assert np.array_equal(np.ravel(mat["state_space"]["D"]), D.ravel())


def export_and_read_back(target, case):
    """The script, read as a model file, gives the same estimates."""
    text = case.exported.text(target)
    if target == "vars" and case.model.exogenous:
        # The script builds its regressors with a function, which the reader does not follow.
        text = text.replace('cbind(lagged("oil", 0))', 'columns[c("oil")]').replace(
            "colnames(regressors)", "#"
        )
    again = case.estimate(case.read(text, SUFFIXES[target]))
    first, second = (by_horizon(each.responses) for each in (case.estimated, again))
    assert case.obeys(second) and np.allclose(abs(first), abs(second), atol=1e-5)


def export_statsmodels(case):
    script = {"__name__": "exported"}
    exec(case.exported.text("statsmodels"), script)
    fit = script["fit"](case.kind.economy.data())
    assert np.allclose(np.linalg.solve(fit.A, fit.B), by_horizon(case.estimated.responses)[0], atol=1e-3)


def export_gretl(case):
    """The script's restrictions are enough in number, and the economy obeys them. Other tests run gretl."""
    text, economy = case.exported.text("gretl"), case.kind.economy
    cells = re.findall(r'SVAR_restrict\(&svar_model, "(\w+)", (\d), (\d), (.*)\)', text)
    rows = [np.array(row.split(","), float) for row in re.findall(r"Rd1 \| \{(.*)\}", text)]
    assert len(cells) + len(rows) == (5 if 'SVAR_setup("AB"' in text else 1)
    assert all(np.isclose(row[:-1] @ economy.impact.T.ravel(), row[-1]) for row in rows)
    equations = np.linalg.inv(economy.impact)
    A = equations / equations.diagonal()[:, None]
    true = {"A": A, "B": A @ economy.impact, "C": economy.impact}
    true["lrC"] = np.linalg.solve(np.eye(2) - economy.lags[0], economy.impact)
    assert all(np.isclose(true[name][int(i) - 1, int(j) - 1], float(x)) for name, i, j, x in cells)
    assert ("oil" in text.partition("set verbose")[2]) == bool(economy.oil)


def export_dynare(case):
    """The blocks take the place of the file's own, and leave the same question."""
    blocks = case.exported.text("dynare")
    again = idcheck.check(case.read(case.kind.text.partition("varobs")[0] + blocks, ".mod"))
    assert again.identified and list(again.parameters) == list(case.checked.parameters)
    assert ("order 2" in blocks) == (case.kind.order == 2)


COMMANDS = {
    **{each.__name__: each for each in (check, suggest, report, verify, screen, estimate)},
    **{each.__name__: each for each in (structures, recover, symbolic)},
    "check --global": check_global,
    "json, npz, mat": export_arrays,
    "statsmodels": export_statsmodels,
    "gretl": export_gretl,
    "dynare": export_dynare,
    **{target: partial(export_and_read_back, target) for target in SUFFIXES},
}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """To save time, searches in models this small give up sooner."""
    found = {name: Case(name, tmp_path_factory.mktemp("kind")) for name in KINDS}
    screened = idcheck.screen([case.model for case in found.values()], workers=1, progress=False)
    for case in found.values():
        case.screened = screened
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(survey, "_PATIENCE", 15)
        patch.setattr(multi_start, "_STARTS", 6)
        patch.setattr(estimator, "_PATIENCE", dict.fromkeys(estimator._PATIENCE, 6))
        patch.setattr(spectral_twins, "_STARTS", 6)
        yield found


@pytest.mark.parametrize(("name", "command", "cell"), coverage())
def test_it_works_or_refuses_by_name(cases, name, command, cell):
    if cell == "works":
        COMMANDS[command](cases[name])
    else:
        with pytest.raises(idcheck.InputError) as refusal:
            COMMANDS[command](cases[name])
        assert cell in refusal.value.problem


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.wrong])
def test_values_that_break_a_restriction_are_named(cases, name):
    kind = KINDS[name]
    model = cases[name].model.with_values(kind.values | kind.wrong)
    assert "do not obey" in str(idcheck.recover(model, horizon=0).notes)
    saved = idcheck.export(model, force=True).to_dict()
    assert saved["state_space"]["at"] == "start" or "do not obey" in str(saved["notes"])
