"""Whatever a file states is used, named in a note, or refused, wherever in the file it stands."""

import re
from pathlib import Path

import pytest

import idcheck
from idcheck.models.dsge.parts import Prior
from idcheck.readers.dynare import keywords, treatments

MANUAL = Path("/usr/share/doc/dynare/dynare-manual.html/_sources")
A, B = "estimated_params; a, 0.1; end;\n", "estimated_params; b, 1; end;\n"
PRIOR = "a.prior(shape=beta, mean=0.5, stdev=0.1);\n"
EVERYTHING = ("a", "b", "stderr(e)", "stderr(u)")


def test_no_name_has_two_rows_and_every_keyword_has_one():
    rows = treatments._ROWS
    assert len(treatments.TABLE) == sum(len(places.split()) * len(names.split()) for _, places, names in rows)
    assert keywords.STRUCTURE | keywords.SOLVING | keywords.BLOCKS | keywords.CALIBRATING <= keywords.ALL


@pytest.mark.skipif(not MANUAL.is_dir(), reason="needs Dynare's manual")
def test_the_table_holds_all_of_dynares_manual():
    lacking, command = [], ""
    for page in ("running-dynare", "the-model-file"):
        source = (MANUAL / f"{page}.rst.txt").read_text(encoding="utf-8")
        for kind, name in re.findall(r"\.\. (command|block|option):: *([a-z]\w*)", source):
            if kind != "option":
                command = name
                found = treatments.treatment_of(name, treatments.STATEMENT, treatments.FUNCTION)
            elif page == "running-dynare":
                found = treatments.treatment_of(name, treatments.FIRST_LINE)
            elif treatments.treatment_of(command, treatments.STATEMENT) is treatments.USED:
                found = name == "long_name" or treatments.treatment_of(name, command, treatments.OPTION)
            else:
                found = True
            if not found:
                lacking.append((command, name))
    assert lacking == []


@pytest.mark.parametrize(
    ("after", "examined"),
    [
        (A + "stoch_simul;\n" + B + "identification;", ("a", "b")),
        (A + "estimation;\n" + B + "identification;", ("a", "b")),
        (A + "stoch_simul;\n" + B, ("a", "b")),
        (A + "estimation;\n" + B + "dynare_sensitivity(identification=1);", ("a", "b")),
        (A + "estimation;\n" + B + "stoch_simul;", ("a",)),
        (A + "estimation;\nestimated_params(overwrite); b, 1; end;\nestimation;", ("b",)),
        (A + B + "estimation;\nestimated_params_remove; a; end;\nestimation;", ("b",)),
        (A + "stoch_simul;\nif 0\n" + B + "end\nestimation;", ("a",)),
        (A + "estimation;\nreturn\n" + B + "estimation;", ("a",)),
        ("stoch_simul;\nreturn\n" + B + "estimation;", ("b",)),
        ("identification;\n" + A, EVERYTHING),
        (PRIOR, ("a",)),
        (PRIOR + B, ("b",)),
        ("stoch_simul;\n" + PRIOR + "b.prior = a.prior;\nestimation;", ("a", "b")),
        ("std(e).prior(shape=inv_gamma, mean=1, stdev=2);", ("stderr(e)",)),
        ("corr(u, e).prior(shape=normal, mean=0, variance=0.01);", ("corr(e,u)",)),
        ("[a, b].prior(shape=normal, mean=[0, 1], variance=[[1, 0], [0, 1]]);", ("a", "b")),
        ("a.options(init=0.1);\nsettings.prior = 1;", EVERYTHING),
    ],
)
def test_what_is_examined(read, text, after, examined):
    assert read(text(after=after)).examined == examined


def test_a_later_block_changes_the_verdict(read, text):
    source = text(after=A + "stoch_simul;\nestimated_params; b, 1; stderr u, 1; end;\nidentification;")
    assert idcheck.check(read(source)).identified
    assert not idcheck.check(read(source.replace("x = b*y + u", "x = b*u"))).identified


def test_later_blocks_see_later_values_and_leave_the_calibration_alone(read, text):
    later = "stoch_simul;\ntop = 4;\nb = 3;\nestimated_params; b, 1, b - 3, top; end;\n"
    model = read(text(after=A + later))
    assert (float(model.values["a"]), model.values["b"], model.bounds) == (0.1, 2, {"b": (0, 4)})
    assert "later changes, at line 14, are not applied" in model.notes[-1]


def test_dotted_priors_keep_their_shape_bounds_and_start(read, text):
    after = """a.prior(shape=beta, mean=0.5, variance=0.01, domain=[-1 1]);
    b.prior(shape=normal, mean=1, stdev=2, truncate=[0, 5]); b.options(init=3, bounds=[-1, 4]);"""
    model = read(text(after=after))
    assert model.priors == {"a": Prior("beta", 0.5, 0.1, -1, 1), "b": Prior("normal", 1, 2)}
    assert (model.bounds, model.values["b"]) == ({"b": (0, 4)}, 3)
    assert "Dynare 5 ignores" in model.notes[0]


@pytest.mark.parametrize(
    ("after", "use_mean"),
    [
        ("stoch_simul;\noptions_.prefilter = 1;\nestimation;", False),
        ("stoch_simul;\ndemean = true;\noptions_.prefilter = demean;", False),
        ("stoch_simul;\nverbatim;\noptions_.prefilter = 1;\nend;\nestimation;", False),
        ("estimation(prefilter=1);\nidentification;", False),
        ("estimation(optim=('a', 1), PREFILTER = 1);\noptions_.prefilter = 0;", False),
        ("estimation(prefilter=1);\nestimation(prefilter=0);", True),
        ("options_.prefilter = 1;\nestimation(prefilter=0);", True),
        ("options_.prefilter = flag();\nestimation(prefilter=0);", True),
        ("estimation;\ncalib_smoother(prefilter=1);", True),
        ("bvar_density(prefilter=1) 2;\nestimation;", False),
        ("options_(1) . prefilter = 1;\nestimation;", False),
        ("saved = options_;\noptions_ = saved;\noptions_.('irf') = 0;\nestimation;", True),
        ("stoch_simul;\nif 0\noptions_.prefilter = 1;\nend\nestimation;", True),
        ("estimation(datafile='a,prefilter,b');", True),
    ],
)
def test_options_are_those_in_force_at_the_last_estimation(read, text, after, use_mean):
    assert read(text(after=after)).use_mean == use_mean


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("heteroskedastic_shocks; var e; periods 1:9; scales 3; end;", "heteroskedastic_shocks is not"),
        ("heterogeneity_dimension households;", "heterogeneous agents"),
        ("var(heterogeneity=households) c;", "heterogeneous agents"),
        ("a.subsamples(early=1950Q1:1979Q4);", "changes over time"),
        ("a.early.prior(shape=beta, mean=0.5, stdev=0.1);", "changes over time"),
        ("aa.prior(shape=beta, mean=0.5, stdev=0.1);", "did you mean 'a'"),
        ("a.prior(shape=betta, mean=0.5, stdev=0.1);", "did you mean 'beta'"),
        ("a.prior(shape=beta, domain=[0]);", "[LOWER, UPPER]"),
        ("b.prior = a.prior;", "no prior to copy"),
        ("options_.partial_information = 1;", "partial_information is not"),
        ("options_.varobs = {'y'};", "use varobs"),
        ("options_.prefilter = flag();", "options_.prefilter has no value"),
        ("if flag(), options_.prefilter = 1; end", "options_.prefilter has no value"),
        ("eval('options_.prefilter = 1');", "options_.prefilter has no value"),
        ("options_ = setfield(options_, 'prefilter', 1);", "options_.prefilter has no value"),
        ("options_.('loglinear') = 1;", "options_.loglinear has no value"),
        ("estim_params_.param_vals(2, :) = [];", "use estimated_params blocks"),
        ("options_.(name) = 1;", "options_.prefilter has no value"),
        ("mine = options_; mine.prefilter = 1; options_ = mine;", "options_.prefilter has no value"),
        ("estim_params_.param_vals(index == 2, :) = [];", "use estimated_params blocks"),
        ("options_.varobs(keep ~= 1) = [];", "use varobs"),
        ("estim_params_ = saved;", "use estimated_params blocks"),
        ("if flag(), estim_params_ = []; end", "use estimated_params blocks"),
        ("M_.heteroskedastic_shocks.Qscale_orig = scales;", "change over time"),
        ("tic; estimation(prefilter=1); toc", "estimation after MATLAB code is not"),
        ("close all; estimated_params; a, 1; end;", "start a line with it"),
        ("estimated_param;", "did you mean 'estimated_params'"),
        ("stoch_simul(order=1)", "end it with ';'"),
    ],
)
@pytest.mark.parametrize("first", ["", "stoch_simul;"])
def test_what_could_change_the_verdict_is_refused_before_and_after_solving(refusal, text, first, line, says):
    message = refusal(text(after=f"{first}\n{line}\nestimation(datafile=d);"))
    assert message.startswith("model.mod:12: ")
    assert says in message


def test_refusals_outside_statements(refusal, text):
    assert refusal("\n// --+ options: nolog, exclude_eqs=[a, b] +--\n" + text()).startswith(
        "model.mod:2: no earlier equation has name='a'"
    )
    assert "a, b, stderr(e) and stderr(u) have no value" in refusal(text(after="M_ = saved.model;"))
    assert "stderr(u) have no value" in refusal(text(after="Sigma_e = [1 0.5;\n0.5 4];"))
    script = {"setup.m": "function setup()\nglobal options_\noptions_.prefilter = 1;"}
    assert refusal(text(after="stoch_simul;\nsetup;\nestimation;"), script).startswith("setup.m:3: options_.")


@pytest.mark.parametrize(
    ("after", "named"),
    [
        ("estimation(novelty=0);", "the option novelty at model.mod:11"),
        ("stoch_simul;\nnew_command(depth=2);", "new_command at model.mod:12"),
        ("stoch_simul;\nplot(1);", "skipped at line 12"),
        ("stoch_simul;\noptions_.novelty = 1;", "options_.novelty at model.mod:12"),
        ("M_.novelty = 1;", "M_.novelty at model.mod:11"),
        ("estimation;\noptions_.prefilter = 1;", "the option prefilter at model.mod:12"),
        ("estimation;\nestim_params_ = [];", "estim_params_ at model.mod:12"),
        ("estimation;\n" + A, "estimated_params at model.mod:12"),
        ("stoch_simul;\nstoch_simul(loglinear);", "the option loglinear at model.mod:12"),
        ("stoch_simul;\nsvar(variances, chain=1);", "svar at model.mod:12"),
        ("stoch_simul;\ninitval; e = 1; end;", "later changes, at line 12"),
        ("return\na = 0.1;", "later changes, at line 12"),
        (A + "estimated_params_bounds; b, 0, 1; end;", "b in estimated_params_bounds at model.mod:12"),
        (A + B, "Dynare 5 keeps only the last"),
        (PRIOR + B, ".prior or .options of a at model.mod:11"),
        ("if flag()\nestimation(prefilter=1);\nelse\nestimation(prefilter=0);\nend", "is taken to run"),
        ("estimation(dsge_var=1);", "DSGE-VAR"),
        ("identification(parameter_set=prior_mean);", "the option parameter_set"),
        ("irf_calibration; y, e, +; end;", "irf_calibration at model.mod:11"),
        ("shocks; skew e = 0.3; end;", "skew at model.mod:11"),
        ("shock_paths; var e; periods 1; values 1; end;", "shock_paths at model.mod:11"),
        ("clc; stoch_simul(loglinear) y;", "stoch_simul after MATLAB code at model.mod:11"),
        ("varexobs e;", "varexobs at model.mod:11"),
    ],
)
def test_what_is_not_used_is_named(read, text, after, named):
    assert named in " ".join(read(text(after=after)).notes)


def test_unknown_tags_and_options_of_the_first_line_are_named(read, text):
    (note,) = read("// --+ options: novelty +--\n" + text().replace("x = b", "[regime='2'] x = b")).notes
    assert "the option novelty at model.mod:1 and the tag regime at model.mod:8" in note


def test_what_is_irrelevant_changes_nothing_and_needs_no_note(read, text):
    after = """options_.noprint = 1; options_.partial_information = 0;
    resid(1); stoch_simul(order=1, irf=20, hp_filter=1600, irf_shocks=(e, u)) y;
    estimation(datafile='d.csv', mh_replic=0, optim=('MaxIter', 200), filter_step_ahead=[1, 2]);
    identification(ar=3); shock_decomposition(parameter_set=posterior_mode) y;"""
    model, plain = read(text(after=after)), read(text())
    assert model == plain
    assert model.notes == ()


def test_overwriting_surprises_keeps_the_variances(read, text):
    model = read(text(after="shocks(surprise, overwrite); var e; periods 1; values 1; end;"))
    assert model.shocks == ("e", "u")
    assert not model.missing
