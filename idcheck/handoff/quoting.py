"""A user's names inside another program's source, where they must stay text.

Each rule lists what may pass, not what may not: the targets expand macros even inside comments.
"""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Container, Iterable

OWN_PREFIX = "svar_"
"""Of a script's own objects, where they share a name space with the series."""

RESERVED = {
    "stata": "byte double float if in int long strl using with " + " ".join(f"str{n}" for n in range(2046)),
    "gretl": """
        add adf anova append ar ar1 arch arima arma array arrays bds biprobit bkw boxplot break bundle
        bundles catch chow clear coeffsum coint coint2 const continue corr corrgm cusum data dataset date
        delete diff difftest discrete dpanel dummify duration elif else empty end endif endloop eqnprint
        equation estimate eval false fcast flush for foreign fractint freq funcerr function garch genr
        gibbs gmm gnuplot gpbuild graphpg gridplot hausman heckit help hfplot hsk hurst if include info
        intreg johansen join kdplot kpss labels lad lags ldiff leverage levinlin list lists logistic logit
        logs loop mahal makepkg markers matrices matrix meantest midasreg mle modeltab modprint modtest
        mpi mpols na nan negbin next nls normtest null nulldata obs observation ols omit open orthdev
        outfile panel panplot panspec pca pergm period pkg plot poisson print printf probit pvalue qlrtest
        qqplot quantreg quit rename reset restrict return rmplot run runs scalar scatters sdiff series set
        setinfo setmiss setobs setopt shell smpl spearman square stdize store string strings summary
        system tabprint textplot time to tobit true tsls var varlist vartest vecm vif void wls xcorrgm
        xtab year
    """,
    "eviews": """
        abs acos and ar asin aux c cnorm com1 com2 con cos d dlog dnorm else endif exp log logit lpt1 lpt2
        ma na not nrnd nul or pdl prn resid rnd sar sin sma sqr then
    """,
}
"""The words that cannot name a series, in the targets that refer to series by identifiers."""

_LONGEST = 24  # EViews' limit; Stata and gretl allow more


def comment(text: str, mark: str) -> str:
    """Comment lines that no target can read as a macro, a continuation or the edge of a block comment."""
    kept = "".join(c if c.isalnum() or c in " .,:;()[]=<>+-*/^_'" else "?" for c in text.replace("`", ""))
    lines = textwrap.wrap(re.sub(r"(?<=[/*])(?=[/*])", " ", kept), 100, break_on_hyphens=False)
    return "\n".join(f"{mark} {line}{'.' * line.endswith('_')}" for line in lines)


def r_string(text: str) -> str:
    """Quote a text for R in ASCII, so that it means the same in any locale."""
    escaped = (c if c.isascii() and (c.isalnum() or c in " _.") else f"\\U{{{ord(c):x}}}" for c in text)
    return f'"{"".join(escaped)}"'


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value) + 0.0).removesuffix(".0")


def identifiers(names: Iterable[str], reserved: Container[str]) -> list[str]:
    """Valid series names, distinct even without case. A name that is valid already is kept."""
    wanted = {name: _identifier(name, reserved) for name in names}
    taken: set[str] = set()
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        stem, count = wanted[name], 1
        while wanted[name].lower() in taken:
            count += 1
            wanted[name] = f"{stem[: _LONGEST - 4]}_{count}"
        taken.add(wanted[name].lower())
    return list(wanted.values())


def _identifier(name: str, reserved: Container[str]) -> str:
    word = re.sub(r"\W+", "_", "".join(map(_in_ascii, name)), flags=re.ASCII)
    word = word if word == name else word.strip("_")
    if not word[:1].isalpha() or word.lower() in reserved or word.lower().startswith(OWN_PREFIX):
        word = f"v_{word}"
    return word[:_LONGEST]


def _in_ascii(character: str) -> str:
    """Greek letters by name, and others without their accents."""
    letter = unicodedata.normalize("NFKD", character)[0]
    greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
    return greek[1].lower() if greek else letter
