"""What a reader's own names and faint effects must not hide from the user."""

import pytest

import idcheck


def test_the_names_that_a_solver_brings_are_not_shown_to_the_user(build, tmp_path):
    (tmp_path / "model_steadystate.m").write_text(
        "function [ys, params, check] = model_steadystate(ys, exo, M_, options_)\n"
        "params = M_.params; check = 0; ys = 0;\n"
        "params(3) = fzero(@(z) z^3 + z - params(1)*params(2), 0.5);\n"
    )
    model = build("y", "y = c*y(-1) + e", a=0.5, b=0.7, c=0.3)
    assert idcheck.check(model).explanations == ("a and b enter only through a*b",)
    assert model.could_observe == ("y",)
    hidden = build("y", "y = c*e", a=0.5, b=0.7, c=0.3).fix({"b": None})
    assert idcheck.suggest(hidden).additions == ()


def faintly_moved(build, faint):
    """The ratio of the two weights is near 1, so the spectrum shows it only by the square of `faint`."""
    equations = f"x = e + a*e(-1); y = (b + c)*x + (b + c + {faint}*b)*x(-1)"
    return idcheck.check(build("y x", equations, a=0.4, b=0.5, c=0.2))


@pytest.mark.parametrize("faint", ["1e-20", "1e-45", "1e-49"])
def test_a_faint_effect_hides_no_parameter_from_the_engine_or_the_verifier(build, faint):
    result = faintly_moved(build, faint)
    assert result.groups == (("b", "c", "stderr(e)"),)
    for seed in range(3):  # any edit gives the verifier other random points
        assert idcheck.verify({**result.to_dict(), "seed": seed})


def test_a_rank_that_needs_more_digits_than_the_verifier_reaches_is_not_called_false(build, monkeypatch):
    monkeypatch.setattr("idcheck.replay.dsge.local._FURTHER_DIGITS", (200,))  # doubles underflow before that
    verification = idcheck.verify(faintly_moved(build, "1e-45"))
    assert verification.outcome == "undecided"
    assert "cannot be solved to 200 digits" in verification.results[0].claims[-1].detail
