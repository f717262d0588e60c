"""Identified sets on data: narrative signs, thin sets and bands."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import idcheck
from idcheck.errors import InputError
from idcheck.reporting.frames import frames

MODEL = idcheck.SVAR(variables="y, p, r", shocks="policy, e2, e3", B="[* * *; - * *; + * *]", focus="policy")
DATED = "shock[policy, 1979m10] > 0"


@pytest.fixture(scope="module")
def data():
    series = np.random.default_rng(0).standard_normal((150, 3)) @ [[1, 0.3, 0], [0, 1, 0.4], [0, 0, 1]]
    series[1:] += 0.5 * series[:-1]
    return pd.DataFrame(series, pd.period_range("1975-01", periods=150, freq="M"), list("ypr"))


def estimate(model, data, **options):
    return idcheck.estimate(model, data, **{"horizon": 2, "draws": 100, **options})


def impact_ends(found):
    return np.array([[edge[v]["policy"][0] for v in "ypr"] for edge in (found.lower, found.upper)])


def test_a_narrative_sign_holds_at_every_end_and_narrows_the_set(data):
    wide, narrow = (estimate(model, data).identified_set for model in (MODEL, MODEL.restrict(DATED)))
    fitted = VAR(data).fit(1)
    recursive = np.linalg.solve(np.linalg.cholesky(fitted.sigma_u), fitted.resid.loc["1979-10"])
    assert min(recursive @ rotation["policy"] for rotation in narrow.rotations) == pytest.approx(0, abs=1e-9)
    gained = np.diff(impact_ends(wide), axis=0) - np.diff(impact_ends(narrow), axis=0)
    assert gained.min() > -1e-9 and gained.max() > 0.01 and DATED in narrow.binding


@pytest.mark.parametrize(
    ("date", "words"),
    [
        ("1960m1", "outside the sample"),
        ("1975m1", "only supply lags"),
        ("1979", "12 rows"),
        ("x", "not a date"),
    ],
)
def test_a_narrative_date_that_has_no_one_shock_is_refused(data, date, words):
    with pytest.raises(InputError, match=words):
        estimate(MODEL.restrict(f"shock[policy, {date}] > 0"), data)


@pytest.mark.parametrize("text", ["shock[policy] > 0", "shock[policy, 3] > 1", "shock[policy, 3] = 0"])
def test_only_the_sign_of_a_dated_shock_can_be_stated(text):
    with pytest.raises(InputError, match="not the sign of one shock"):
        MODEL.restrict(text)


def test_other_commands_name_or_refuse_a_narrative_sign(data):
    model = MODEL.restrict(DATED)
    assert any(DATED in note for note in idcheck.check(model).notes)
    recursive = idcheck.SVAR(variables="y, p", shocks="policy, e2", B="[* 0; * *]", restrictions=[DATED])
    assert any(DATED in note for note in estimate(recursive, data).notes)
    with pytest.raises(InputError, match="narrative sign"):
        idcheck.export(idcheck.check(recursive))
    with pytest.raises(InputError, match="narrative sign"):
        idcheck.estimate(model, covariance=np.eye(3), observations=100)
    assert not model.free([DATED]).narrative


def test_a_thin_set_is_filled_with_draws(data):
    ratios = ["0.5 < impact[y,policy]/impact[r,policy] < 0.500001"]
    found = estimate(MODEL.restrict(ratios), data).identified_set
    drawn = np.array([[edge[v]["policy"][0] for v in "ypr"] for edge in (found.lowest, found.highest)])
    assert found.walked and found.exact and found.accepted == 100
    shares = np.diff(drawn, axis=0) / np.diff(impact_ends(found), axis=0)
    assert (shares > 0.6).all() and (shares <= 1).all()


def test_an_empty_set_is_refused_with_its_conflict(data):
    with pytest.raises(
        InputError, match=r"set is empty on these data: .*1979m10.* together.*proved in rationals"
    ):
        estimate(MODEL.restrict(DATED, "shock[policy, 1979-10] < 0"), data)


def test_a_conflict_of_many_dated_signs_is_proved(monkeypatch):
    monkeypatch.setattr(
        "idcheck.analysis.rotations.conflicts._TESTS_OF_ONE_SHOCK", 300
    )  # to shorten the list
    noise = pd.DataFrame(np.random.default_rng(0).standard_normal((90, 5)), columns=list("abcde"))
    model = idcheck.SVAR(variables="a, b, c, d, e", B=f"[{'* * * * *;' * 4} + * * * *]", lags=4)
    with pytest.raises(InputError, match="proved in rationals"):
        estimate(model.restrict([f"shock[e1, {row}] > 0" for row in range(10, 30)], "irf[a,e1,2] > 0"), noise)


def test_a_set_that_is_only_too_thin_for_doubles_is_not_called_empty(data):
    thin = MODEL.restrict("0.5 < impact[y,policy]/impact[r,policy] < 0.5000000000001")
    with pytest.raises(InputError, match="either empty or too thin"):
        estimate(thin, data)


def test_bootstrap_bands_cover_the_ends_of_a_cumulated_set(data):
    result = estimate(MODEL, data, bootstrap="runkle", draws=30, cumulate="y")
    found, bands = result.identified_set, result.identified_set.bands
    assert result.bands.lower["r"]["policy"][0] > bands.lower["r"]["policy"][0] == 0  # those are of draws
    assert (np.array(bands.lower["y"]["policy"]) < found.lower["y"]["policy"]).all()
    assert (np.array(bands.upper["y"]["policy"]) > found.upper["y"]["policy"]).all()
    assert (np.array(found.highest["y"]["policy"]) <= found.upper["y"]["policy"]).all()
    assert found.upper["y"]["policy"][2] > found.upper["y"]["policy"][0]
    assert list(frames(result)["identified_set"].columns[3:5]) == ["lower", "upper"]
