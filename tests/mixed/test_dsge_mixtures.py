"""Random .mod files that mix features agree with their closed forms."""

import pytest
from mixed.dsge_comparison import Comparison, loaded
from mixed.dsge_models import FEATURES, Mixture
from mixed.seeds import seeds

import idcheck

SAMPLE = (146, 299, 301, 331, 462, 544, 1155)


@pytest.mark.parametrize("seed", seeds(SAMPLE))
def test_a_mixture_agrees_with_its_closed_form(seed, tmp_path):
    comparison = Comparison(seed, tmp_path).run()
    assert comparison.faults == []
    if seed in SAMPLE:
        assert comparison.counts["groupings"] == 1, "the ranks were beyond doubles"


def test_the_sample_has_every_feature():
    assert set().union(*(Mixture(seed).features for seed in SAMPLE)) == set(FEATURES)


def test_rounding_errors_do_not_pass_for_entries_of_a_null_vector(tmp_path):
    """This model's sparse Jacobian cancels the verifier's blur. The file's name seeds the random numbers."""
    result = idcheck.check(loaded(Mixture(3), tmp_path)).to_dict()
    result["model"]["file"] = "d.mod"
    assert idcheck.verify(result)
