"""Repairs work, are as small as can be, and respect what the user ruled out."""

from itertools import combinations

import numpy as np
import pytest
from oracle import Svar
from patterns import EXAMPLES, random_zeros, svar

import idcheck
from idcheck.analysis.check import Question, check


def works(model, restrictions):
    return check(model.restrict(*restrictions), Question(extras=False)).verdict == "identified"


def underidentified(seed):
    rng = np.random.default_rng(seed)
    zeros = random_zeros(rng, int(rng.integers(3, 5)), mixed=seed % 3 == 0)
    return rng, {name: mask & (rng.random(mask.shape) < 0.6) for name, mask in zeros.items()}


@pytest.mark.parametrize("seed", range(8))
def test_every_repair_works_and_has_nothing_to_spare(seed):
    _, zeros = underidentified(seed)
    model = svar(zeros).with_focus(["e0"] if seed % 2 else [])
    advice = idcheck.suggest(model, most=2)
    assert bool(advice.repairs) == (advice.verdict == "not_identified")
    for repair in (*advice.repairs, *advice.additions):
        texts = repair.restrictions
        assert works(model, texts)
        assert not any(works(model, rest) for rest in combinations(texts, len(texts) - 1))
    assert [repair.gives for repair in advice.repairs] == sorted(repair.gives for repair in advice.repairs)


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_a_second_method_accepts_the_repair(seed):
    rng, zeros = underidentified(seed)
    ((name, mask),) = zeros.items()
    for text in idcheck.suggest(svar(zeros), most=1).repairs[0].restrictions:
        row, column = text.removeprefix(f"{name}[").removesuffix("] = 0").split(",")
        mask[int(row[1:]), int(column[1:])] = True
    assert next(filter(None, (Svar(len(mask), 1, zeros).verdict(rng) for _ in range(9))))[0] == 0


def test_a_free_model_is_repaired_recursively():
    repair = idcheck.check(idcheck.SVAR(variables="a b c")).repair
    assert (sorted(repair.restrictions), repair.gives) == (
        ["B[a,e2] = 0", "B[a,e3] = 0", "B[b,e3] = 0"],
        "global",
    )


def test_candidates_can_be_ruled_out():
    model = idcheck.SVAR(variables="a b")
    advice = idcheck.suggest(model, exclude="B, long_run[1,2], long_run[b,*], e1")
    assert [repair.restrictions for repair in advice.repairs] == [("long_run[a,e1] = 0",)]
    assert [repair.restrictions for repair in advice.additions] == [("instrument z1 for e2",)]
    with pytest.raises(idcheck.InputError, match="did you mean 'long_run'"):
        idcheck.suggest(model, exclude="longrun")


def test_the_roles_of_an_identified_models_restrictions():
    advice = idcheck.suggest(idcheck.SVAR(B="* 0 0; 0 * 0; * * *"))
    assert {each.restriction: each.role for each in advice.roles} == {
        "B[y1,e2] = 0": "testable",
        "B[y2,e1] = 0": "testable",
        "B[y1,e3] = 0": "needed",
        "B[y2,e3] = 0": "needed",
    }
    twice = idcheck.suggest(idcheck.SVAR(A="* 0; * *", impact="* 0; * *"))
    assert [each.role for each in twice.roles] == ["idle", "idle"]


def test_one_more_zero_makes_the_cyclic_model_global():
    repairs = idcheck.suggest(EXAMPLES / "cyclic.yaml", global_=True, most=2).repairs
    assert [(len(repair.restrictions), repair.gives) for repair in repairs] == [(1, "global")] * 2


def test_komunjer_and_ng_fix_two_of_the_phillips_curve_and_one_of_the_rule():
    for repair in idcheck.suggest(EXAMPLES / "an_schorfheide_2007.mod", most=3).repairs:
        names = {text.split(" = ")[0] for text in repair.restrictions}
        assert len(names & {"nu", "phi", "pibar"}) == 2
        assert len(names & {"psi1", "psi2", "rho_r", "stderr(e_r)"}) == 1


def test_another_observable_repairs_the_growth_model():
    model = idcheck.load(EXAMPLES / "growth.mod").fix({"omega": None})
    addition = idcheck.suggest(model, most=1).additions[0]
    assert (addition.observe[0], len(addition.observe), addition.restrictions) == ("c", 2, ())
    assert idcheck.check(model.observe(addition.observe)).identified


def test_calibrated_parameters_that_could_be_estimated():
    model = idcheck.load(EXAMPLES / "fukac_2009.mod").fix({"nu": None, "phi_x": None})
    roles = {each.restriction: each.role for each in idcheck.suggest(model).roles}
    assert roles == {"nu = 1": "needed", "phi_x = 0.25": "testable"}


def test_a_large_a_model_gets_repairs_of_several_kinds():
    """Most zeros on its impact matrix make it singular, and must not use up the search."""
    rows = [[1 if i == j else "*" if j <= i + 1 else 0 for j in range(7)] for i in range(7)]
    repairs = idcheck.suggest(idcheck.SVAR(A=rows)).repairs
    assert [len(repair.restrictions) for repair in repairs] == [6] * 5
    assert {"A", "long_run"} <= {repair.restrictions[0].partition("[")[0] for repair in repairs}


def test_repairs_spare_signed_cells_and_special_values():
    signed = idcheck.SVAR(B="* *; * *", restrictions=["B[1,2] >= 0"])
    assert all("B[y1,e2] = 0" not in repair.restrictions for repair in idcheck.suggest(signed).repairs)
    shared = idcheck.StateSpace(A="phi", B="s*w s*(1-w)", C="phi", D="s*w s*(1-w)")
    assert ("w = 0.5",) in [repair.restrictions for repair in idcheck.suggest(shared).repairs]


def test_restrictions_on_later_responses_leave_work_for_a_repair():
    model = idcheck.SVAR(B=np.full((8, 8), np.nan), lags=6, restrictions="irf[1, e3, 0:5] = 0", focus="e3")
    assert len(idcheck.suggest(model, most=1).repairs[0].restrictions) == 8 - 1 - 6


def test_a_sparse_model_with_a_late_response_is_normalised_on_the_diagonal():
    """Its impact matrix has zeros that nobody stated."""
    model = idcheck.SVAR(
        A="* 0 0 0; * * 0 0; 0 0 * *; * 0 0 *",
        B="* 0 0 0; 0 * 0 0; 0 0 * 0; 0 0 0 *",
        restrictions="irf[4,1,3] > 0",
    )
    assert idcheck.suggest(model, most=1).repairs[0].restrictions == tuple(
        f"A[y{i},y{i}] = 1" for i in "1234"
    )


def test_the_lags_that_equations_add_as_states_are_not_proposed_as_observables():
    equations = ["y = a*z(-2) + e", "z = z(-1) + s*u"]
    model = idcheck.StateSpace(variables=["y"], shocks=["e", "u"], equations=equations)
    assert [addition.observe for addition in idcheck.suggest(model).additions] == [("y", "z")]


def test_a_state_space_from_equations_has_roles_for_what_the_user_stated():
    """With an AR(1) cycle, its correlation with the trend must be known (Morley, Nelson and Zivot 2003)."""
    equations = ["y = trend + cycle", "trend = trend(-1) + s*e", "cycle = a*cycle(-1) + b*cycle(-2) + t*u"]
    model = idcheck.StateSpace(
        variables=["y"], shocks=["e", "u"], equations=equations, covariance="[1 0; 0 1]"
    )

    def roles(model):
        return {each.restriction: each.role for each in idcheck.suggest(model).roles}

    scales = {"covariance[e,e] = 1": "needed", "covariance[u,u] = 1": "needed"}
    assert roles(model) == scales | {"covariance[u,e] = 0": "testable"}
    assert roles(model.restrict("b = 0")) == scales | {"covariance[u,e] = 0": "needed", "b = 0": "testable"}


def test_a_repair_repeats_the_caveat_of_its_check():
    model = idcheck.SVAR(B="a b; c d", restrictions=["sin(a)^2 + cos(a)^2 > 1.5"])
    advice = idcheck.suggest(model, most=1)
    caveat = idcheck.check(model.restrict(*advice.repairs[0].restrictions)).local.caveat
    assert caveat
    assert caveat in " ".join(str(advice).split())
