import numpy as np
import pytest
from scipy import stats

import idcheck
from idcheck.analysis.check import Question
from idcheck.screening import draws
from idcheck.screening.priors import Distribution

# The first and last deciles, from set_prior's specification functions and prior_bounds in Dynare 5.3.
DYNARE = [
    ("beta_pdf, 0.7, 0.1", 0.565952019, 0.8248692553),
    ("beta_pdf, 0.2, 0.3, -1, 1", -0.2055682522, 0.585168056),
    ("gamma_pdf, 0.625, 0.1", 0.5007572096, 0.7560910869),
    ("gamma_pdf, 2, 0.5, 1", 1.436192391, 2.670195767),
    ("normal_pdf, 1.5, 0.25", 1.179612109, 1.820387891),
    ("inv_gamma_pdf, 0.1, 2", 0.03721050859, 0.1738093528),
    ("inv_gamma1_pdf, 0.5, 0.1", 0.388139686, 0.6298910393),
    ("inv_gamma1_pdf, 0.1, inf", 0.03718067066, 0.1738145466),
    ("inv_gamma1_pdf, 1, 0.5, 0.2", 0.7815659341, 1.734139637),
    ("inv_gamma2_pdf, 0.5, 0.2", 0.3001284451, 0.7475905459),
    ("inv_gamma2_pdf, 0.5, inf", 0.1285439513, 0.9401825611),
    ("uniform_pdf, 1, 0.2", 0.7228718708, 1.277128129),
]


@pytest.fixture
def prior(small):
    return lambda text, name="a": Distribution(idcheck.load(small(text)), name)


@pytest.mark.parametrize(("text", "low", "high"), DYNARE)
def test_deciles_are_dynares(prior, text, low, high):
    law = prior(f"a, {text}")
    assert [law.quantile(0.1), law.quantile(0.9)] == pytest.approx([low, high], rel=1e-8)


@pytest.mark.parametrize(
    ("text", "mean", "deviation"),
    [
        ("weibull_pdf, 1, 0.4", 1, 0.4),
        ("weibull_pdf, 2, 0.4, 1", 2, 0.4),
        ("uniform_pdf, , , 0, 6", 3, 3**0.5),
    ],
)
def test_moments_are_those_stated(prior, text, mean, deviation):
    values = list(map(prior(f"a, {text}").quantile, (np.arange(2000) + 0.5) / 2000))
    assert [np.mean(values), np.std(values)] == pytest.approx([mean, deviation], rel=2e-3)


@pytest.mark.parametrize(
    ("text", "name", "ends"),
    [
        ("a, 3.5, 3, 4, normal_pdf, 0, 1", "a", (3, 4)),
        ("a, normal_pdf, 0, 1, -1, 2", "a", (-1, 2)),
        ("stderr e, normal_pdf, 0, 1", "stderr(e)", (0, np.inf)),
    ],
)
def test_bounds_truncate(prior, text, name, ends):
    shares = [0.01, 0.5, 0.99]
    assert list(map(prior(text, name).quantile, shares)) == pytest.approx(stats.truncnorm(*ends).ppf(shares))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta_pdf, 0.5, 0.6", "below 0.5"),
        ("beta_pdf, 1.5, 0.1", "upper end of 1"),
        ("gamma_pdf, -1, 1", "lower end"),
        ("gamma_pdf, 1, inf", "deviation of inf"),
        ("gamma_pdf, 1, 1e-200", "too narrow"),
        ("normal_pdf, 1, 0", "deviation of 0"),
        ("normal_pdf, 1, ", "lacks"),
        ("uniform_pdf, , , 2, 1", "from 2 to 1"),
        ("0.5, 20, 30, normal_pdf, 0, 1", "no mass"),
        ("0.5, 2, 3, beta_pdf, 0.5, 0.1", "no mass"),
    ],
)
def test_an_improper_prior_is_named(prior, text, message):
    with pytest.raises(idcheck.InputError, match=f"prior of a .*{message}"):
        prior(f"a, {text}")


def drawn(model, count=200):
    return [task.row.values for task in draws.plan(model, Question(), count).tasks]


def test_a_tied_parameter_stays_in_the_support_of_its_prior(small):
    model = idcheck.load(small("a, beta_pdf, 0.5, 0.2; b, normal_pdf, 0, 1; stderr e, gamma_pdf, 1, 0.5"))
    free, tied = drawn(model), drawn(model.restrict("a = b/2"))
    assert stats.kstest([each["b"] for each in tied], stats.truncnorm(0, 2).cdf).pvalue > 0.01
    assert all(0 <= each["b"] <= 2 for each in tied)
    assert [each["stderr(e)"] for each in tied] == [each["stderr(e)"] for each in free]


def test_a_tie_that_leaves_the_support_is_refused(small):
    model = idcheck.load(small("a, beta_pdf, 0.5, 0.2; b, gamma_pdf, 1, 0.5"))
    with pytest.raises(idcheck.InputError, match="no draw keeps the tied a"):
        drawn(model.restrict("a = 1 + b^2"))
