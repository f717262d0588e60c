"""The rows of the tables of a check: verdicts, the certificate's numbers, strength and the twin."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from idcheck.reporting import phrases
from idcheck.reporting.conditions import bears_on_verdict
from idcheck.reporting.latex.notation import Notation, parsed
from idcheck.reporting.latex.plots import Curves
from idcheck.reporting.latex.tables import Rows
from idcheck.reporting.latex.text import TeX, at_most, exact, fixed, number, scientific
from idcheck.results.check import Check, Target

_COLOURS = {"identified": "good", "holds": "good", "not_identified": "bad", "fails": "bad"}
_MOST_SINGLE_ROWS = 12  # past it, the shocks or parameters that share their verdicts share a row
_MOST_NAMES = 20
_MOST_VECTORS = 6


def coloured(word: str, text: str | None = None) -> TeX:
    """A verdict or a status, or another text in its colour."""
    return TeX(rf"\textcolor{{idcheck{_COLOURS.get(word, 'open')}}}{{{text or phrases.words(word)}}}")


class Findings:
    def __init__(self, result: Check, notation: Notation) -> None:
        self._result, self._notation = result, notation

    @staticmethod
    def having(targets: Mapping[str, Target], local: str) -> list[str]:
        return [name for name, target in targets.items() if target.local == local]

    def verdicts(self, targets: Mapping[str, Target]) -> list[tuple[TeX, TeX, str, TeX, str]]:
        """The names, then the local and the global verdict, each with its evidence."""
        groups = [([name], target) for name, target in targets.items()]
        if len(groups) > _MOST_SINGLE_ROWS:
            kinds = sorted(Counter(targets.values()), key=lambda target: target.local == "identified")
            groups = [([name for name, own in targets.items() if own == kind], kind) for kind in kinds]
        return [
            (
                TeX(f"all {len(names)}")
                if len(names) == len(targets) > _MOST_SINGLE_ROWS
                else self._notation.names(names, _MOST_NAMES),
                coloured(t.local),
                self._evidence(t.evidence),
                coloured(t.global_),
                self._evidence(t.global_evidence),
            )
            for names, t in groups
        ]

    def _evidence(self, kind: str | None) -> str:
        """A star refers to the caveat, which stands under the table."""
        if not kind:
            return "–"
        return f"{kind}*" if self._result.local.caveat else kind

    def caveat(self) -> str:
        words = self._result.local.caveat
        return f" * The verdict holds {words}." if words else ""

    def conditions(self, deciding: bool) -> list[str]:
        """Name the conditions that bear on the verdict, or else the others."""
        return [name for name in self._result.conditions if bears_on_verdict(self._result, name) == deciding]

    def provisos(self) -> list[tuple[str, TeX]]:
        formulas = (self._notation.math(f"{proviso} ≠ 0") for proviso in self._result.provisos)
        return [("", TeX(r",\qquad ".join(formulas) + "."))]

    def residuals(self) -> list[TeX]:
        """How nearly the null vectors hold at each precision, where the arithmetic is not exact."""
        certificate = self._result.certificate
        sizes: list[tuple[float | str, str]] = [
            (each["below"], f"{each['bits']} bits") for each in certificate.get("residuals", ())
        ]
        digits = (certificate.get("upper_bound") or {}).get("residual_digits", ())
        sizes += zip((f"1e{power}" for power in digits), ("the first precision", "four times that"))
        return [TeX(f"{at_most(size, 1)} at {precision}") for size, precision in sizes]

    def is_at_calibration(self) -> bool:
        point, values = self._result.certificate["point"], self._result.model.get("values", {})
        return bool(point) and all(
            name in values and math.isclose(parsed(text), parsed(values[name]), rel_tol=1e-14)
            for name, text in point.items()
        )

    def point(self) -> Rows:
        """The parameters come first, since a long table is cut short."""
        point = self._result.certificate["point"]
        names = sorted(point, key=lambda name: name not in self._result.parameters)
        return [[self._notation.name(name), self._coordinate(point[name])] for name in names]

    def _coordinate(self, text: str) -> str:
        certificate = self._result.certificate
        if certificate.get("modulus"):
            return text
        if "(" in text:  # a calibration may be a formula
            return TeX(rf"$\approx {scientific(float(parsed(text)), 8)}$")
        return exact(text, fractions="minor" in certificate)

    def null_vectors(self) -> tuple[list[object], Rows]:
        """The header and the rows."""
        vectors = self._result.certificate["null_vectors"][:_MOST_VECTORS]
        names = dict.fromkeys(name for vector in vectors for name in vector)
        rows: Rows = [
            [self._notation.name(name), *(exact(v.get(name, "0")) for v in vectors)] for name in names
        ]
        return ["", *(TeX(f"$v_{{{at + 1}}}$") for at in range(len(vectors)))], rows

    def strength(self) -> Rows:
        assert self._result.strength
        return [
            [
                self._notation.name(row["name"]),
                fixed(row["value"]),
                TeX((r"${}>{}$" if row["at_least"] else "") + fixed(row["standard_error"])),
                coloured("fails", fixed(row["relative_error"], 2))
                if row["weak"]
                else fixed(row["relative_error"], 2),
            ]
            for row in self._result.strength["parameters"]
        ]

    def twin(self) -> Rows:
        """The parameters that differ come first."""
        witness = self._result.global_.witness
        assert witness
        rows: Rows = []
        pairs = {
            name: (number(x, 5), number(witness.twin.parameters[name], 5))
            for name, x in witness.point.parameters.items()
        }
        for name, (first, second) in sorted(pairs.items(), key=lambda item: item[1][0] == item[1][1]):
            rows.append(
                [self._notation.name(name), first, coloured("fails", second) if first != second else second]
            )
        return rows

    def twin_curves(self) -> Sequence[Curves]:
        witness = self._result.global_.witness
        assert witness
        structures = {"First": witness.point, "Second": witness.twin}
        return [Curves(label, each.responses) for label, each in structures.items() if each.responses]
