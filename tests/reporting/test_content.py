"""What the report of each family says."""

import re

import pytest

import idcheck
from idcheck.files import shipped
from idcheck.results.estimates import Bands, ChiSquare, Estimates, Parameter, Sample

EXAMPLES = shipped("examples")


def assert_says(text, *phrases):
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_failing_svar(source):
    result = idcheck.check(EXAMPLES / "six_variable.yaml")
    text = source(result)
    assert text.index("Not identified.") < text.index("{The model}")
    assert_says(
        text,
        "$e_{1}$ and $e_{2}$ can be rotated into each other",
        r"\draw[idcheckbad, line width=1pt] (0,0) rectangle (2,2);",
        "The smallest repair",
        "$M_{6} = ",
        r"A_{31}\,A_{52} - A_{32}\,A_{51} \ne 0",
        f"has the value ${result.certificate['minor']['value']}$",
        "gives the same value",
        f"modulo {result.certificate['confirmations'][1]['modulus']}",
    )


def test_only_cited_works_are_listed(source):
    def listed(text):
        return set(re.findall(r"\\idcheckhanging\{\\small (\w+)", text))

    assert listed(source(EXAMPLES / "blanchard_quah_1989.yaml")) == {
        "Bacchiocchi",
        "Dulmage",
        "Rothenberg",
        "Rubio",
    }
    assert {"Angelini", "Schwartz", "Zippel"} < listed(source(EXAMPLES / "angelini_fanelli_2018.yaml"))


@pytest.mark.parametrize(
    "model",
    [
        EXAMPLES / "fukac_2009.mod",
        EXAMPLES / "sign_restrictions.yaml",
        idcheck.DSVAR(R="a 0\n0 b", F="* 0\n* *"),
    ],
    ids=["dsge", "signs", "dsvar"],
)
def test_every_condition_has_a_statement_and_a_reference(source, model):
    result = idcheck.check(model)
    body, references = source(result).split("{References}")
    assert body.count(r"\noindent \emph{") == len(result.conditions)
    years = {year for each in result.conditions.values() for year in re.findall(r"\(\d{4}\)", each.source)}
    assert_says(references, *years)


def test_a_dsge_model(source):
    assert_says(
        source(EXAMPLES / "fukac_2009.mod"),
        r"$\nu$ and $\zeta$ enter only through $\kappa$",
        r"\pi_{t} = \beta\,\pi_{t+1} + \kappa\,x_{t} + u_{s,t}",
        "ball arithmetic",
        "Strength of identification",
    )


def test_a_twin_is_set_beside_its_point(source):
    result = idcheck.check(EXAMPLES / "cyclic.yaml", global_=True)
    witness, text = result.global_.witness, source(result)
    values = [f"{value:.5g}" for each in (witness.point, witness.twin) for value in each.parameters.values()]
    assert_says(text, "Not globally identified.", *values)
    assert text.count(r"\begin{axis}") == 9


def test_recovery_plots_the_true_responses_and_the_var_s(source):
    """y = e + 2 e(-1) has the fundamental form y = 2 v + v(-1), and an R² of 1/4."""
    model = idcheck.StateSpace(A=[[0]], B=[[1]], C=[["theta"]], D=[[1]], values={"theta": 2})
    assert_says(
        source(model), "(0,1) (1,2) (2,0)", "(0,2) (1,1) (2,0)", "$0.250$", "There is time deformation"
    )


def test_no_recovery_without_values(source):
    assert "would recover" not in source(idcheck.StateSpace(A=[[0]], B=[[1]], C=[["theta"]], D=[[1]]))


def test_a_rank_drop_at_one_point_is_not_called_a_failure(source):
    text = source(idcheck.DSVAR(R="r1 0\na r2"), at={"r1": "1/2", "r2": "1/2"})
    assert_says(text, "The model is examined where", "this alone proves nothing")
    assert "Not identified" not in text


def test_a_large_pattern_is_summarised(source):
    size = 28
    text = source(idcheck.SVAR(B=[["*" if j <= i else 0 for j in range(size)] for i in range(size)]))
    assert_says(text, r"$B$ is $28\times28$, with 378 zeros and 406 free cells", "all 406")
    assert r"\bordermatrix" not in text


@pytest.mark.parametrize(
    ("cells", "points"),
    [([["*"]], []), ([[1, 0], [2, 3]], ["an exact"]), ([["exp(a)*b", 0], ["c", "sqrt(d)"]], ["a random"])],
)
def test_degenerate_and_irrational_models(source, cells, points):
    assert re.findall(r"Confirmation at (\w+ \w+) point", source(idcheck.SVAR(B=cells))) == points


def test_estimates(source):
    def paths(*values):
        return {"y": {"e": list(values)}}

    estimates = Estimates(
        kind="svar",
        method="ml",
        variables=("y",),
        shocks=("e",),
        sample=Sample("data.csv", "1990Q1", "1999Q4", 39, 1, "constant"),
        impact={"y": {"e": 2.0}},
        responses=paths(2.0, 1.0),
        variance_decomposition=paths(1.0, 1.0),
        model=idcheck.SVAR(variables=["y"], shocks=["e"], B=[["s"]]).describe(),
        seed=0,
        impact_standard_errors={"y": {"e": 0.25}},
        parameters={"s": Parameter(2.0, float("nan"))},
        bands=Bands("kilian", 0.9, 100, paths(1.5, 0.5), paths(2.0, 1.0), paths(2.5, 1.5)),
        tests={"s = 1": ChiSquare("Wald", 16.0, 1, 0.0123)},
    )
    assert_says(
        source(estimates),
        "1990Q1 to 1999Q4",
        r"$2.000$ {\footnotesize($0.25$)}",
        "(0,1.5) (1,0.5) (1,1.5) (0,2.5)",
        "$s = 1$ & Wald & $16.00$ & 1 & $0.0123$",
        "Kilian, L. (1998)",
    )


def test_a_jacobian_with_long_entries_is_drawn_and_not_written_out(source):
    text = source(EXAMPLES / "morley_nelson_zivot_2003.yaml")
    assert_says(text, "Its entries are not shown", "The entries of the Jacobian that are not zero")
    assert text.index("{Rank condition}") < text.index("What follows describes") < text.index("{A finite")
    assert r"\textcolor{idcheckbad}{fails}" not in text


def test_a_set_is_not_reported_as_a_mistake(source):
    text = source(EXAMPLES / "sign_restrictions.yaml")
    assert_says(text, "Set identified.", "The set is not empty")
    assert "Not identified." not in text and "The matrices $Q_j$" not in text


def test_a_mixture_keeps_each_weight_beside_its_shock(source):
    found = idcheck.recover(
        EXAMPLES / "canova_ferroni_2022.mod", scheme=EXAMPLES / "canova_ferroni_2022_policy.yaml", horizon=1
    )
    mixture = source(found).partition("The mixture")[2].partition("passes for")[0]
    weights = sorted(map(abs, found.scheme.masquerades["policy"].weights.values()), reverse=True)
    assert re.findall(r"([\d.]+) \$e_", mixture) == [f"{weight:.2f}" for weight in weights]


def test_the_report_on_a_scheme_states_its_zeros_and_signs(source):
    scheme = idcheck.SVAR(
        variables=["g", "n"], B="[* *; * *]", restrictions=["long_run[g,e2] = 0", "impact[n,e2] > 0"]
    )
    found = idcheck.recover(EXAMPLES / "canova_ferroni_2022.mod", scheme=scheme, horizon=1)
    stated = source(found).partition("{The scheme}")[2].partition("{What the scheme finds}")[0]
    assert_says(stated, "The pattern of the restrictions", "[g,e_{2}] = 0", "[n,e_{2}] > 0")


def test_a_point_that_is_the_calibration_is_called_so_and_given_in_numbers(source, tmp_path):
    path = tmp_path / "model.mod"
    path.write_text(
        "var y; varexo e; parameters rho; rho = 0.5^0.3;\n"
        "model(linear); y = rho*y(-1) + e; end;\nshocks; var e; stderr 1; end;\nvarobs y;\n"
    )
    assert_says(source(path), "Confirmation at the calibration", r"$\approx 0.8122524$")
