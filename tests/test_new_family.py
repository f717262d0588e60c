"""The families that docs/architecture.md defines work throughout, and the package does not know them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from estimation.simulated import matrix, var_data

import idcheck
from idcheck.models.matrix_model import FAMILIES

pytestmark = pytest.mark.usefixtures("short_fits")

W, K, S = np.array([[0, 0], [0.5, 0]]), np.array([[0.5, 0.1], [0.2, 0.3]]), np.diag([1, 0.7])
IMPACT, LAG = np.linalg.solve(np.eye(2) - W, S), np.linalg.solve(np.eye(2) - W, K)
DATA = var_data(IMPACT, [LAG], relevance=[[1, 0]])
IDENTIFIED = {"spillovers": {"W": "[0 0; w 0]", "S": "[* 0; 0 *]"}, "loadings": {"L": "[* 0; * *]"}}
SHORT = {"spillovers": {"W": "[0 *; * 0]", "S": "[* 0; 0 *]"}, "loadings": {"L": "[* *; * *]"}}


@pytest.fixture(scope="module", autouse=True)
def recipe():
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    section = page.split("## Adding a family")[1].split("\n## ")[0]
    code = "".join(re.findall(r"```python\n(.*?)```", section, re.DOTALL))
    assert len(code.splitlines()) < 100
    exec(code, {"__name__": "recipe"})
    yield
    for kind in IDENTIFIED:
        del FAMILIES[kind]


@pytest.fixture(params=IDENTIFIED)
def kind(request):
    return request.param


def model(kind, patterns, **more):
    return FAMILIES[kind](variables=["y", "p"], **patterns[kind], **more)


def test_check_and_suggest(kind):
    assert idcheck.check(model(kind, IDENTIFIED)).verdict == "identified"
    short = model(kind, SHORT)
    assert idcheck.check(short).local.deficiency == 1
    repair = idcheck.suggest(short).repairs[0]
    assert idcheck.check(short.restrict(*repair.restrictions)).verdict == "identified"


def test_report(kind, tmp_path):
    idcheck.report(model(kind, IDENTIFIED), tmp_path / "report.tex")
    text = (tmp_path / "report.tex").read_text(encoding="utf-8")
    assert FAMILIES[kind].title[1:] in text and "identified (proof)" in text
    assert FAMILIES[kind].equation.split("(")[0] in text


def test_arrays_are_exported_and_scripts_refused_by_name(kind):
    export = idcheck.export(model(kind, IDENTIFIED))
    assert json.loads(export.text("json"))["kind"] == kind
    assert np.linalg.matrix_rank(export.jacobian(export.start)) == len(export.parameters) == 7
    for target in ("statsmodels", "vars", "stata", "gretl", "eviews"):
        with pytest.raises(idcheck.InputError, match=f"{target} .* not a {FAMILIES[kind].title}"):
            export.text(target)


def test_a_model_file_recovers_the_truth_with_a_bootstrap(kind, tmp_path):
    lines = [f"kind: {kind}", "variables: [y, p]", *(f"{k}: '{v}'" for k, v in IDENTIFIED[kind].items())]
    (tmp_path / "model.yaml").write_text("\n".join(lines))
    found = idcheck.estimate(tmp_path / "model.yaml", DATA, horizon=1, bootstrap="runkle", draws=30)
    truth = np.stack([IMPACT, LAG @ IMPACT], axis=-1)
    assert matrix(found.responses) == pytest.approx(truth, abs=0.05)
    assert found.parameters["K[p,y]"].estimate == pytest.approx(
        (K if kind == "spillovers" else LAG)[1, 0], abs=0.05
    )
    assert found.bands.draws == 30
    width = (matrix(found.bands.upper) - matrix(found.bands.lower))[..., 1]
    assert width == pytest.approx(2 * 1.645 * matrix(found.response_standard_errors)[..., 1], rel=0.5)


@pytest.mark.parametrize("more", [{"long_run": "[* 0; * *]"}, {"instruments": ["z1"], "Phi": "[* 0]"}])
def test_estimates_are_those_of_the_same_model_as_an_svar(kind, more):
    own = idcheck.estimate(model(kind, SHORT, **more), DATA)
    svar = idcheck.estimate(idcheck.SVAR(variables=["y", "p"], **more), DATA)
    assert matrix(own.responses) == pytest.approx(matrix(svar.responses), abs=1e-6)
    assert matrix(own.impact_standard_errors) == pytest.approx(matrix(svar.impact_standard_errors), abs=1e-5)


def test_a_family_that_rotates_has_the_set_of_an_svar():
    own = idcheck.estimate(FAMILIES["loadings"](variables=["y", "p"], L="[+ +; + -]"), DATA, draws=2000)
    svar = idcheck.estimate(idcheck.SVAR(variables=["y", "p"], B="[+ +; + -]"), DATA, draws=2000)
    assert matrix(own.identified_set.median) == pytest.approx(matrix(svar.identified_set.median), abs=0.03)


def test_the_verifier_confirms_nothing_that_it_cannot_read(kind):
    assert idcheck.verify(idcheck.check(model(kind, IDENTIFIED))).outcome == "undecided"
