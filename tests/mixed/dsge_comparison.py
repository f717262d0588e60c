"""Hold what idcheck says of a mixture against the closed forms.

For a long run, in tests/: python -m mixed.dsge_comparison FIRST_SEED LAST_SEED
"""

import copy
import re
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
from mixed.dsge_files import write
from mixed.dsge_models import Mixture
from mixed.dsge_oracle import Oracle, Unclear, rank
from scipy.optimize import least_squares

import idcheck
from idcheck.models.dsge.idle import idle

_VERDICTS = {True: "identified", False: "not_identified"}


def loaded(mixture, folder):
    """Apply the options in the order of the command line."""
    levels = {name: complex(path.level).real for name, path in Oracle(mixture).solve({})[0].items()}
    model = idcheck.load(write(mixture, folder, levels), follow_calibration=mixture.has("follow_calibration"))
    model = model.restrict(*(f"{name} = {text}" for name, text in mixture.ties.items()))
    model = model.fix(dict.fromkeys(mixture.fixed))
    if mixture.observe:
        model = model.observe(mixture.observe)
    model = model.drop_shocks(mixture.dropped)
    if mixture.has("skip_unused"):
        model = model.skip_unused()
    return model.with_order(mixture.order)


class Comparison:
    """`faults` lists the false statements, and `counts` what was compared."""

    def __init__(self, seed, folder):
        self.mixture, self.faults, self.counts = Mixture(seed), [], Counter()
        self.oracle, self.model = Oracle(self.mixture), loaded(self.mixture, folder)
        self.names = list(self.model.parameters)
        self.point = self.oracle.random_point(self.names)

    def run(self, suggest=False):
        result = idcheck.check(self.model, global_=self.mixture.has("global"))
        replay = idcheck.verify(result)
        self._expect("replays", replay.outcome != "false", str(replay).splitlines()[:3])
        self.counts.update([f"verify {replay.outcome}", f"local {result.local.verdict}"])
        self._expect("screens", "Traceback" not in str(result), "")
        said = result.to_dict()
        self.jacobian, *self.responses = self.oracle.jacobians(self.point)
        try:
            self._examined()
            self._verdicts(said)
            self._sentences(said)
            self._global(said)
            if said["repair"]:
                self._repair(said["repair"], said["local"]["deficiency"])
            if suggest:
                self._advice(idcheck.suggest(self.model, most=2).to_dict())
        except Unclear:
            self.counts["beyond doubles"] += 1
        return self

    def _expect(self, kind, holds, statement):
        self.counts[kind] += 1
        if not holds:
            self.faults.append(f"{kind}: {statement}")

    def _columns(self, names):
        return self.jacobian[:, [self.names.index(name) for name in names]]

    def _examined(self):
        expected = self.mixture.examined
        left_out = [name for name in expected if name not in self.names]
        spare_stays = self.mixture.spare in self.names and not self.mixture.ties
        holds = set(self.names) <= set(expected) and not spare_stays
        if left_out:
            slopes = self.oracle.jacobians(self.oracle.random_point(left_out))[0]
            holds = holds and self.mixture.has("skip_unused") and rank(slopes) == 0
        self._expect("lists of parameters", holds, self.names)
        for name in idle(self.model):
            self._expect("idle parameters", rank(self._columns([name])) == 0, name)

    def _verdicts(self, said):
        full = rank(self.jacobian)
        deficiency = len(self.names) - full
        self._expect("deficiencies", said["local"]["deficiency"] == deficiency, (said["local"], deficiency))
        self._expect("verdicts", said["local"]["verdict"] == _VERDICTS[deficiency == 0], said["local"])
        for name, target in said["parameters"].items():
            others = self._columns([other for other in self.names if other != name])
            self._expect("parameters", target["local"] == _VERDICTS[rank(others) < full], (name, target))
        for name, responses in zip(self.mixture.live_shocks, self.responses):
            still, target = rank(np.vstack([self.jacobian, responses])) == full, said["shocks"][name]
            self._expect("shocks", target["local"] == _VERDICTS[still], (name, target))
        lost = sum(len(group) - rank(self._columns(group)) for group in said["groups"])
        self._expect("groupings", lost == deficiency, said["groups"])

    def _sentences(self, said):
        for sentence in said["explanations"]:
            found = re.fullmatch(r"(.*?) (?:appears? in no equation|ha(?:s|ve) no effect.*)", sentence)
            if found:
                self._expect(
                    "without effect", rank(self._columns(re.split(", | and ", found[1]))) == 0, sentence
                )
            found = re.fullmatch(r"(.*?) (?:move.*; they )?enter only through (.*)", sentence)
            if found:
                names, texts = (re.split(", | and ", part) for part in found.groups())
                slopes = self.oracle.slopes(texts, self.point, names)
                holds = rank(np.vstack([slopes, self._columns(names)])) == rank(slopes)
                self._expect("combinations", holds, sentence)

    def _global(self, said):
        if not self.mixture.has("global"):
            return
        self.counts[f"global {said['global']['verdict']}"] += 1
        oracle, witness = Oracle(self.mixture, history=4000), said["global"]["witness"]
        unique = [name for name, target in said["parameters"].items() if target["global"] == "identified"]
        if witness:
            point, twin = (witness[key]["parameters"] for key in ("point", "twin"))
            first, second = (oracle.shown(each)[0] for each in (point, twin))
            apart = any(abs(point[name] - twin[name]) > 1e-6 for name in point)
            fits = np.allclose(first, second, rtol=1e-7, atol=1e-9)
            self._expect("twins", fits and apart and self._is_admissible(twin), (point, twin))
        if unique:
            twins = list(self._twins())
            for name in unique:  # a change of the shocks' signs may negate a parameter
                same = all(abs(abs(twin[name]) - abs(self.point[name])) < 1e-4 for twin in twins)
                self._expect("globally identified parameters", same, (name, self.point, twins))

    def _is_admissible(self, point):
        values = self.oracle.parameters(point)
        bounds = {name: ends for name, ends in self.mixture.bounds.items() if name in point}
        bounds |= {name: (0, np.inf) for name in point if "stderr" in name}
        return all(low <= values[name] <= high for name, (low, high) in bounds.items())

    def _twins(self):
        """Search by least squares from scattered points."""
        target, generator = self.oracle.shown(self.point)[0], np.random.default_rng(self.mixture.seed)

        def gap(values):
            with np.errstate(all="ignore"):
                found = (self.oracle.shown(dict(zip(self.names, values)))[0] - target).real
            return np.nan_to_num(found, nan=1e6).clip(-1e6, 1e6)

        for _ in range(4):
            start = np.array(list(self.point.values())) * generator.uniform(0.2, 2.5, len(self.names))
            found = least_squares(gap, start, max_nfev=30, xtol=1e-14, ftol=1e-14, gtol=1e-14)
            twin = dict(zip(self.names, found.x))
            if found.cost < 1e-22 and self._is_admissible(twin):
                yield twin

    def _repair(self, repair, deficiency):
        fixed = dict(text.split(" = ") for text in repair["restrictions"])
        oracle = copy.copy(self.oracle)
        oracle.observed = [*dict.fromkeys([*oracle.observed, *repair["observe"]])]
        for line in repair["match"]:
            response = re.fullmatch(r"var (\w+); varexo (\w+); periods (\d+)", line)
            if response:
                variable, shock, period = response.groups()
                oracle.matched_responses = [*oracle.matched_responses, (variable, shock, int(period))]
            else:
                factors = re.findall(r"(\w+)(?:\(([-+]?\d+)\))?", line)
                moment = [(y, -int(lead or 0)) for y, lead in factors]
                oracle.moments = [*oracle.moments, moment]
        point = {name: value for name, value in self.point.items() if name not in fixed}
        holds = not point or rank(oracle.jacobians(point)[0]) == len(point)
        if not (repair["observe"] or repair["match"]):
            holds = holds and len(fixed) == deficiency
        self._expect("repairs", holds, repair)

    def _advice(self, advice):
        for repair in advice["repairs"] + advice["additions"]:
            self._repair(repair, advice["deficiency"])
        for each in advice["roles"]:
            name = each["restriction"].partition(" = ")[0]
            if name in self.oracle.calibration:
                jacobian = self.oracle.jacobians(self.point | {name: self.oracle.calibration[name]})[0]
                testable = rank(jacobian) > len(self.names)
                self._expect("roles", testable == (each["role"] == "testable"), each)


def main(first, last):
    counts = Counter()
    for seed in range(first, last + 1):
        with tempfile.TemporaryDirectory() as folder:
            try:
                comparison = Comparison(seed, Path(folder)).run(suggest=seed % 3 == 0)
                faults = comparison.faults
                counts += comparison.counts
            except idcheck.InputError as error:
                faults = [f"refused: {error}"]
            except Exception:
                faults = [traceback.format_exc(limit=-3)]
        for fault in faults:
            print(seed, sorted(Mixture(seed).features), fault, flush=True)
    print(dict(sorted(counts.items())), f"in {time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
