"""The local verdicts on a DSGE model.

The differences are good to 30 digits, or to 45 where there is a deficiency. They are taken again with more
while the ranks disagree or a pivot is near the blur. A deficiency must recur at a fresh point nearby or,
at a special point, be shown by the certificate's twins.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.elimination import Echelon, images
from idcheck.replay.bounds import CLAIM, spectrum_dimension
from idcheck.replay.claims import Fact, Facts, Findings, Ledger, Stopped
from idcheck.replay.dsge.branches import require_branch
from idcheck.replay.dsge.economy import Economy
from idcheck.replay.dsge.jacobian import Jacobian, merit
from idcheck.replay.dsge.solved import DIFFERENT, POINT, RANK, SAME, SOLVED, Solved
from idcheck.replay.jacobians import Motion
from idcheck.replay.saved import Saved
from idcheck.results.check import Evidence
from idcheck.wording import counted, listed

_MEANS = "the means that exist are used"
_NULL = "the null vectors are null"
_TWINS = "a curve of twins passes through the point"
_DIGITS, _DEFICIENT_DIGITS = 30, 45
_FURTHER_DIGITS = (
    100,
    125,
)  # the engine sees pivots down to about 1e-100; doubles underflow beyond


class Local:
    def __init__(
        self, result: Saved, at: Mapping[str, sympy.Expr], generator: random.Random, ledger: Ledger
    ) -> None:
        self.certificate, self.at, self.ledger = result["certificate"], at, ledger
        self.economy = economy = Economy(result["model"])
        stated = result["order"].value or 1, self.certificate["order"].value or economy.order
        ledger.require(stated == (economy.order, economy.order), RANK, "the order is not the model's")
        self.rank, self.deficiency = (self.certificate[key].count() for key in ("rank", "deficiency"))
        same = self.certificate["parameters"].names() == economy.parameters
        ledger.require(
            same and self.rank + self.deficiency == len(economy.parameters), RANK, "the counts differ"
        )
        self._differentiate(_DEFICIENT_DIGITS if self.deficiency else _DIGITS, generator, ledger)
        self._sharpen(result, generator)
        self._check_point()
        if self.certificate["unclear"] or self.solved.needs_unclear_means(self.here):
            raise ledger.skip(
                RANK, "it depends on a combination of means whose weights the data may not show"
            )
        self._check_rank()
        if not self.deficiency and not at and self.solved.loses_means_nearby():
            near = self.solved.nearby()
            ledger.require(not near or near.rank == self.rank, RANK, "it rests on a mean that is lost nearby")

    def _differentiate(self, digits: int, generator: random.Random, ledger: Ledger) -> None:
        solved = Solved(self.economy, self.certificate, digits, generator, ledger)
        try:
            self.solved, self.here = solved, solved.jacobian()
        except ArithmeticError as error:
            raise ledger.skip(RANK, f"after a step in one parameter, {error}") from None

    def _sharpen(self, result: Saved, generator: random.Random) -> None:
        """Take more digits while they may change the answer. A failure to reach them refutes nothing."""
        for digits in _FURTHER_DIGITS:
            if self.here.rank == self.rank and self._is_sharp_enough(result):
                return
            try:
                self._differentiate(digits, generator, Ledger())
            except Stopped:
                if self.here.rank == self.rank:
                    return
                why = f"it seems to be {self.here.rank}, and the model cannot be solved to {digits} digits"
                raise self.ledger.skip(RANK, why) from None

    def _is_sharp_enough(self, result: Saved) -> bool:
        """A null vector may move a parameter or a shock so little that it takes more digits to see."""
        if not self.here.has_digits_to_spare:
            return False
        if not self.deficiency or self.certificate["twins"].value is not None:
            return True
        seen = self.here.motion()
        return all(
            name in getattr(seen, kind)
            for kind in ("shocks", "parameters")
            for name, target in result[kind].items()
            if target["local"].value == "not_identified"
        )

    def _check_point(self) -> None:
        economy, solved, ledger = self.economy, self.solved, self.ledger
        fixed = {name: value for name, value in economy.values.items() if name not in economy.parameters}
        evaluate = Evaluator(solved.numbers, economy.assigned(solved.numbers, solved.values))
        wrong = [
            name
            for name, value in (fixed | dict(self.at)).items()
            if name not in solved.values
            or abs(evaluate(value) - solved.values[name]) > 1e-60 * abs(solved.values[name])
        ]
        ledger.require(not wrong, POINT, f"it does not have the given value of {listed(wrong, 4)}")
        if self.at:  # a generic point may lie beyond a thin branch, where the formulas have the same rank
            require_branch(solved.solution.steady, solved.values, solved.generator, ledger, POINT)
        root = solved.solution.largest_root
        ledger.confirm(SOLVED, f"the steady state and the policy converge again, with roots up to {root:.6g}")
        unit_roots = solved.solution.unit_root_observables()
        usable = [at for at in range(len(economy.variables)) if economy.use_mean and at not in unit_roots]
        # An open level, or a unit root with a tiny weight, may take away further means.
        lenient = solved.solution.steady.pinned
        fits = set(solved.means) <= set(usable) if lenient else sorted(solved.means) == usable
        ledger.require(
            fits, _MEANS, f"they are those of {listed(economy.variables[at] for at in usable) or 'none'}"
        )

    def _check_rank(self) -> None:
        here, require = self.here, self.ledger.require
        require(here.rank == self.rank, RANK, f"it is {here.rank}, and not {self.rank}")
        columns = self.certificate["independent"].names()
        echelon = Echelon(merit)
        rows = ({name: row[name] for name in columns if name in row} for row in here.rows)
        independent = not columns or any(echelon.add(row) and echelon.rank == len(columns) for row in rows)
        require(independent and len(columns) == self.rank, RANK, "the columns that it names are not a basis")
        self.ledger.confirm(
            RANK, f"numerically: {self.rank}, by differences good to {self.solved.digits} digits"
        )
        vectors = []
        for saved in self.certificate["null_vectors"]:
            require(set(saved.keys()) <= here.units.keys(), _NULL, "one names an unknown parameter")
            entries = {
                name: here.numbers.number(x.rational()) / here.units[name] for name, x in saved.items()
            }
            blur = here.numbers.number(10) ** -25
            vectors.append({name: here.blurred(x, x * blur) for name, x in entries.items()})
        require(
            Echelon(merit, vectors).rank == len(vectors) == self.deficiency, _NULL, "they are not a basis"
        )
        require(not any(images(enumerate(here.rows), vectors)), _NULL, "one of them moves the moments")
        if vectors:
            self.ledger.confirm(
                _NULL, f"numerically: the Jacobian has {counted(len(vectors), 'independent one')}"
            )

    def findings(self) -> Findings:
        seen = self.here.motion()
        if self.deficiency:
            facts = self._deficient(seen)
        else:
            evidence: Evidence = "numerical" if self.certificate["unproved"] else "proof"
            fact = Fact("identified", evidence, "the rank is full, as replayed numerically")
            facts = self._facts(fact, lambda *_: fact)
        if self.certificate["calibration"]:
            self.ledger.skip("the note on the calibration", "no verdict rests on it", deciding=False)
        return Findings(facts, self.rank, self.rank + self.deficiency, self.deficiency, seen.groups)

    def _facts(self, model: Fact | None, judge: Callable[[str, str], Fact | None]) -> Facts:
        def judged(kind: str) -> dict[str, Fact]:
            facts = {name: judge(kind, name) for name in getattr(self.economy, kind)}
            return {name: fact for name, fact in facts.items() if fact}

        return Facts(model, judged("shocks"), judged("parameters"))

    def _deficient(self, seen: Motion) -> Facts:
        near = self.solved.nearby()
        if near is None or near.rank != self.rank:
            if near and not self.at:
                raise self.ledger.refute(CLAIM, f"it is {near.rank} at a fresh point, and not {self.rank}")
            has_free = not set(self.economy.parameters) <= set(self.at)
            held = self.solved.nearby(self.at) if near and has_free else None
            self.ledger.require(
                not held or held.rank == self.rank, CLAIM, "it is higher with the given values held"
            )
            if near is None and self.certificate["twins"].value is None:
                raise self.ledger.skip(CLAIM, "the model could not be solved at fresh points nearby")
            return self._singular(seen)
        self.ledger.confirm(CLAIM, "numerically: it is the same at a fresh random point nearby")
        generic, (whole, each) = near.motion(), self._evidence(near)
        among_twins = self._singular(seen)
        moving = Fact("not_identified", each, "a null vector moves it")
        still = Fact("identified", each, "no null vector moves it, here or at a fresh point")

        def judge(kind: str, name: str) -> Fact | None:
            if name in getattr(seen, kind) or (not self.at and name in getattr(generic, kind)):
                return moving
            if name not in getattr(generic, kind):
                return still
            later = getattr(among_twins, kind).get(name)  # it may move at a higher order
            return later if later and later.verdict == "not_identified" else None

        return self._facts(Fact("not_identified", whole, "the rank falls short here and nearby"), judge)

    def _evidence(self, near: Jacobian) -> tuple[Evidence, Evidence]:
        """Return the labels that the deficiency earns, and the list of shocks and parameters that move."""
        if self.certificate["unproved"]:
            return "numerical", "numerical"
        groups = self.certificate["combinations"].optional()
        lost = sum(len(group["parameters"].names()) - len(group["through"].texts()) for group in groups)
        if (lost == self.deficiency or self.at) and near.leaves_equations_still():
            how = "numerically: the null space moves no coefficient of the linearised equations"
            self.ledger.confirm("the equations lose those directions as written", how)
            return "proof", "proof"
        if self.economy.is_pruned:  # the count below is that of a first-order solution
            return "numerical", "numerical"
        layout, means = near.solution.layout, near.mean_rows
        most = spectrum_dimension(len(layout.states), len(layout.observed), len(layout.shocks))
        most += len(means) * any(any(row.values()) for row in means)
        if self.economy.matched:
            most = self.economy.matched
        if most == self.rank:
            self.ledger.confirm("the rank cannot be higher", f"the data have {counted(most, 'free moment')}")
        return "proof" if most == self.rank else "numerical", "numerical"

    def _singular(self, seen: Motion) -> Facts:
        """A rank that is lower than nearby proves nothing without twins."""
        solved, moved = self.solved, {"shocks": set[str](), "parameters": set[str]()}
        complete = False
        for saved in self.certificate["twins"].optional():
            twin = solved.parameters(saved)
            steps = {name: abs(x - solved.values[name]) / self.here.units[name] for name, x in twin.items()}
            parameters = {name for name, step in steps.items() if step > DIFFERENT}
            self.ledger.require(1e-9 < max(steps.values()) < 1e-3, _TWINS, "a twin is not a short step away")
            gap, same, _ = solved.compare(solved.solution, solved.at(twin))
            self.ledger.require(gap < SAME, _TWINS, f"the moments of a twin differ by {gap:.0e}")
            self.ledger.confirm(
                _TWINS, f"numerically: a short step away, the moments agree to {max(gap, 1e-99):.0e}"
            )
            moved["shocks"] |= {name for j, name in enumerate(self.economy.shocks) if not same[j, j]}
            moved["parameters"] |= parameters
            complete |= parameters >= seen.parameters
        moving = Fact("not_identified", "numerical", "it differs between the twins")
        still = Fact("identified", "numerical", "the twins fill the null space, and none moves it")

        def judge(kind: str, name: str) -> Fact | None:
            if name in moved[kind]:
                return moving
            return still if complete and name not in getattr(seen, kind) else None

        return self._facts(
            replace(moving, how="it has twins close by") if moved["parameters"] else None, judge
        )
