"""The rows of the benchmark: each piece of work, its expected answer, its peers and its target."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

import workloads
from contenders import HERE, MOMENTS_ALONE, MOMENTS_AND_REDUCED_FORM, Bench
from multi_country import multi_country, nonlinear
from timing import Cost

DYNARE_LIMIT, RANK_LIMIT = 120, 30  # seconds for a peer on a large DSGE model, and on an SVAR

Measure = Callable[[], Cost]


@dataclass(frozen=True)
class Row:
    name: str
    work: str
    ours: Measure
    peers: dict[str, Measure] = field(default_factory=dict)  # the ratio is to the fastest
    ratio: float | None = None  # this and the following are the target, as upper limits
    seconds: float | None = None
    megabytes: float | None = None
    excess: float | None = None  # seconds more than the fastest peer


class Work:
    """Each measurement is made once, however many rows show it."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.check = cache(bench.check)
        self.import_sympy = cache(bench.import_sympy)

    def yaml(self, name: str, keys: workloads.Keys) -> str:
        return self.bench.write(f"{name}.yaml", workloads.as_yaml(keys))

    def ring(self, countries: int, unidentified: bool = False) -> str:
        name = f"ring_{countries}{'_unidentified' * unidentified}.mod"
        return self.bench.write(name, multi_country(countries, unidentified=unidentified))

    def svar(self, size: int, recursive: bool = False) -> Measure:
        keys = workloads.recursive(size) if recursive else workloads.non_recursive(size)
        return partial(self.check, self.yaml(f"svar_{size}{'_recursive' * recursive}", keys))

    def smets_wouters(self) -> Iterator[Row]:
        bench, model = self.bench, self.bench.smets_wouters

        def check() -> Cost:
            return self.check(model())

        def dynare(*options: str) -> Measure:
            # It starts at the prior mean, where the markups' AR and MA roots cancel.
            return lambda: bench.dynare(model(), *options, says="[cmap,crhopinf] are PAIRWISE collinear")

        work = "Smets-Wouters, 36 parameters"
        yield Row("sw", work, check, seconds=5, megabytes=500)
        yield Row("sw-default", work, check, {"Dynare, by default": dynare()}, ratio=1 / 20)
        yield Row("sw-moments", work, check, {"Dynare, moments": dynare(MOMENTS_ALONE)}, ratio=1 / 2)
        yield Row(
            "sw-draws",
            "`screen` of Smets-Wouters, 100 prior draws",
            lambda: bench.screen(model(), 100),
            {"Dynare, moments and reduced form": dynare(MOMENTS_AND_REDUCED_FORM, "prior_mc=100")},
            ratio=1 / 20,
        )
        yield Row(
            "sw-suggest",
            "`suggest` on Smets-Wouters with curvp and curvw free",
            lambda: bench.suggest(model(), "--free=curvp,curvw", short=2),
            seconds=10,
        )

    def large_dsge_models(self) -> Iterator[Row]:
        hundred, largest = self.ring(10), self.ring(28)
        yield Row(
            "dsge-100",
            "DSGE, 100 equations, 240 parameters",
            partial(self.check, hundred),
            {"Dynare, moments": partial(self.bench.dynare, hundred, MOMENTS_ALONE, seconds=DYNARE_LIMIT)},
            ratio=1 / 2,
        )
        yield Row(
            "dsge-280",
            "DSGE, 280 equations, 672 parameters",
            partial(self.check, largest),
            {"Dynare, moments": partial(self.bench.dynare, largest, MOMENTS_ALONE, seconds=DYNARE_LIMIT)},
            seconds=60,
            megabytes=2000,
        )
        work = "DSGE, 100 equations, 10 restrictions short"
        yield Row("dsge-100-short", work, partial(self.check, self.ring(10, unidentified=True), short=10))
        loaded = self.bench.write("ring_loaded.mod", workloads.with_free_loading(multi_country(10)))
        work = "DSGE, 100 equations, 1 restriction short, in a direction that moves coefficients"
        yield Row("dsge-100-moving", work, partial(self.check, loaded, short=1, evidence="numerical"))

    def higher_orders(self) -> Iterator[Row]:
        small = self.bench.write("an_schorfheide.mod", (HERE / "an_schorfheide_nonlinear.mod").read_text())
        yield Row(
            "order-2",
            "An-Schorfheide at order 2, 15 parameters",
            partial(self.check, small, "--order=2"),
            {"Dynare, moments": partial(self.bench.dynare, small, "order=2", MOMENTS_ALONE)},
            ratio=1 / 2,
        )
        large = self.bench.write("ring_nonlinear.mod", nonlinear(multi_country(4)))
        work = "DSGE at order 2, 40 equations, 20 shocks, 96 parameters"
        yield Row("order-2-40", work, partial(self.check, large, "--order=2"), seconds=60, megabytes=2000)

        def twin() -> Cost:
            model = str(HERE.parent / "examples" / "kociecki_kolasa_2023.mod")
            run = self.bench.idcheck("check", model, "--global", "--at-values")
            run.require(run.code == 1 and "0.84919" in run.output, "the published twin")
            return run.cost

        yield Row("dsge-twin", "`--global` on An-Schorfheide with spillovers", twin, seconds=10)

    def rank_checks(self) -> Iterator[Row]:
        for size in (10, 20, 40):
            yield Row(
                f"rank-{size}",
                f"Non-recursive SVAR in process, n = {size}",
                partial(self.bench.in_process, "idcheck", size),
                {
                    tool: partial(self.bench.in_process, tool, size, RANK_LIMIT)
                    for tool in ("statsmodels", "gretl")
                },
                ratio=1 if size >= 20 else None,
            )

    def matrix_models(self) -> Iterator[Row]:
        yield Row("svar-20", "Non-recursive SVAR, n = 20", self.svar(20), seconds=2, megabytes=300)
        yield Row("svar-50", "Non-recursive SVAR, n = 50", self.svar(50), seconds=5, megabytes=1000)
        yield Row("svar-100", "Recursive SVAR, n = 100", self.svar(100, True), seconds=5, megabytes=1000)
        large = self.yaml("svar_large", workloads.recursive(60) | {"lags": 4})
        files = large, self.bench.write("large.csv", workloads.white_noise(60, 600))
        yield Row(
            "estimate-60",
            "`estimate` of a recursive SVAR, n = 60, 4 lags, 600 rows",
            partial(self.bench.estimate, *files),
            {"the check and statsmodels' VAR": partial(self.bench.check_and_var, *files)},
            ratio=2,
            megabytes=1000,
        )
        short = self.yaml("svar_short", workloads.recursive(10, short=10))
        work = "`suggest` on an SVAR, n = 10, 10 restrictions short"
        yield Row("svar-suggest", work, partial(self.bench.suggest, short, short=10), seconds=10)
        for name, work, breaks in (("regimes-12", "", False), ("regimes-12-breaks", " that break", True)):
            model = self.bench.write(f"{name}.yaml", workloads.regimes(12, 4, breaks))
            work = f"SVAR, n = 12, 4 regimes{work}"
            yield Row(name, work, partial(self.check, model), seconds=5, megabytes=500)
        dynamic = partial(Row, seconds=3, megabytes=500)
        dsvar = self.yaml("dsvar", workloads.dsvar(10))
        yield dynamic("dsvar-10", "D-SVAR with free G, n = 10", partial(self.check, dsvar))
        work = "State space, 30 states, 40 parameters"
        yield dynamic(
            "states-30", work, partial(self.check, self.yaml("states", workloads.state_space(True)))
        )
        scaled = self.yaml("states_short", workloads.state_space(False))
        failing = partial(self.check, scaled, short=1, evidence="probabilistic")
        yield dynamic("states-30-short", f"{work}, 1 restriction short", failing)

    def sign_restrictions(self) -> Iterator[Row]:
        bench = self.bench
        peer: dict[str, Measure] = {"1,000 kept draws": partial(bench.uhlig_sets, "draws")}
        yield Row(
            "signs-uhlig", "Uhlig's 366 sets, in process", partial(bench.uhlig_sets, "ends"), peer, ratio=1
        )

        def many_signs() -> Cost:
            keys, data = workloads.many_signs(20, horizons=3)
            run = bench.idcheck("estimate", self.yaml("signs", keys), bench.write("signs.csv", data))
            run.require(run.code == 0 and "Identified set" in run.output, "an identified set")
            return run.cost

        work = "`estimate`, n = 20, 60 signs on one shock"
        yield Row("signs-20", work, many_signs, seconds=10, megabytes=1000)

    def scripts(self) -> Iterator[Row]:
        same = partial(self.check, self.yaml("script", {"kind": "svar", "B": "[* 0 0; * * 0; * * *]"}))
        for program, suffix in (("Stata", "do"), ("R", "R"), ("EViews", "prg")):
            ours = partial(self.check, self.bench.write(f"long.{suffix}", workloads.script(suffix, 2000)))
            work = f"{program} script of 2,000 lines"
            yield Row(f"script-{program.lower()}", work, ours, {"the model in YAML": same}, excess=1)

    def start_up(self) -> Iterator[Row]:
        def ask_for_help() -> Cost:
            run = self.bench.idcheck("--help")
            run.require(run.code == 0 and "check" in run.output, "the list of commands")
            return run.cost

        peer = {"`import sympy`": self.import_sympy}
        six = partial(self.check, str(HERE.parent / "examples" / "six_variable.yaml"), short=1)
        yield Row("start-help", "`idcheck --help`", ask_for_help, peer, ratio=1 / 2)
        yield Row("start-six", "SVAR, n = 6, 1 restriction short", six, peer, ratio=2.5)

    def growth(self) -> dict[str, list[Row]]:
        """Series that run from a usual size to ten times it."""
        return {
            "Recursive SVAR": [
                Row(f"growth-recursive-{n}", f"n = {n}", self.svar(n, True)) for n in (10, 20, 50, 100)
            ],
            "Non-recursive SVAR": [
                Row(f"growth-non-recursive-{n}", f"n = {n}", self.svar(n)) for n in (10, 20, 50, 100)
            ],
            "DSGE": [
                Row(f"growth-dsge-{10 * n}", f"{10 * n} equations", partial(self.check, self.ring(n)))
                for n in (3, 10, 30)
            ],
        }

    def targets(self) -> list[Row]:
        groups = (
            self.smets_wouters,
            self.large_dsge_models,
            self.higher_orders,
            self.rank_checks,
            self.matrix_models,
        )
        return [
            row for group in (*groups, self.sign_restrictions, self.scripts, self.start_up) for row in group()
        ]
