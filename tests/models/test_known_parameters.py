"""A parameter that is known, but whose number is not given."""

import pytest

import idcheck

pytestmark = pytest.mark.usefixtures("short_searches")

MODEL = idcheck.SVAR(variables="tax, income", A="[1 -eta; * 1]")


def test_it_identifies_the_rest_and_the_result_says_what_was_examined():
    assert not idcheck.check(MODEL).identified
    result = idcheck.check(MODEL.fix({"eta": None}))
    assert (result.identified, result.overidentification) == (True, 0)
    assert "eta" not in result.parameters
    assert "with a stand-in for eta" in " ".join(repr(result).split())
    assert idcheck.verify(result)


def test_a_number_replaces_the_stand_in_and_free_removes_it():
    known = MODEL.fix({"eta": None})
    assert known.fix({"eta": 2}).describe() == MODEL.fix({"eta": 2}).describe()
    assert known.free("eta").describe() == MODEL.describe()


def test_the_stand_in_obeys_the_bounds():
    assert MODEL.restrict("eta < -1").fix({"eta": None}).known["eta"] < -1
    with pytest.raises(idcheck.InputError, match="little room"):
        MODEL.restrict("2.08 < eta < 2.081").fix({"eta": None})


@pytest.mark.parametrize(
    "work",
    [
        idcheck.export,
        idcheck.symbolic,
        lambda model: idcheck.export(idcheck.check(model)),
        lambda model: idcheck.estimate(model, "data.csv"),
        lambda model: idcheck.structures(model, [[1, 0], [0, 1]]),
    ],
)
def test_no_numbers_come_from_a_stand_in(work):
    with pytest.raises(idcheck.InputError, match="needs a number for eta"):
        work(MODEL.fix({"eta": None}))


def test_inequalities_that_exclude_a_twin_at_some_numbers_only_prove_nothing():
    """The two solutions for b have the product 1/eta, so both can lie within the bounds if |eta| > 1."""
    model = idcheck.SVAR(A="[1 eta*b; b 1]", restrictions=["-1 < b < 1"])
    verdicts = [idcheck.check(model.fix({"eta": eta}), global_=True).verdict for eta in ("2", None)]
    assert verdicts == ["not_identified", "unknown"]


def test_the_stand_in_lies_in_the_domain_of_the_formulas():
    assert idcheck.SVAR(B="[a sqrt(eta-1)*c; b c]").fix({"eta": None}).known["eta"] > 1


def test_nor_do_they_fix_the_order_of_shocks_that_regimes_identify():
    """Exchanging the equations sends b to 1/(eta*a), which the bounds exclude only if |eta| < 1."""
    model = idcheck.SVAR(A="[1 eta*a; b 1]", regimes=2, restrictions=["-1 < a < 1", "-1 < b < 1"])
    verdicts = [idcheck.check(model.fix({"eta": eta})).global_.verdict for eta in ("0.2551", None)]
    assert verdicts == ["identified", "unknown"]


def test_nor_do_they_keep_a_moving_average_invertible():
    """The root is eta*theta, and its inverse can lie within the bounds too if |eta| > 1."""
    model = idcheck.StateSpace(A="0", B="eta*theta*s", C="1", D="s", restrictions=["-1 < theta < 1"])
    verdicts = [idcheck.check(model.fix({"eta": eta}), global_=True).verdict for eta in ("0.25", "2", None)]
    assert verdicts == ["identified", "not_identified", "unknown"]
