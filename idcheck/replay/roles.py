"""What a matrix's name says about it. The verifier does not trust the roles that a result states."""


def stem(name: str) -> str:
    """Return a matrix's name without that of its regime."""
    return name.rpartition(".")[2]


def is_response(name: str) -> bool:
    return stem(name) in ("impact", "long_run") or stem(name).startswith("irf")


def is_further(name: str) -> bool:
    """Whether a matrix is a later regime's own, or holds the shocks' cumulants."""
    return "." in name or name == "cumulants"


def is_unsigned(name: str) -> bool:
    """Whether its columns change places with the shocks, but keep their signs."""
    return stem(name) in ("variances", "cumulants")


def is_turned(name: str) -> bool:
    """Whether a rotation Q of a VAR's shocks multiplies it on the right alone. R goes to Q'RQ instead."""
    return is_response(name) or stem(name) in ("Phi", "F", "B")


def has_shock_columns(name: str) -> bool:
    """Whether a VAR's matrix has a column for each shock."""
    return is_turned(name) or is_unsigned(name) or name == "R"


def is_over_equations(name: str) -> bool:
    """Whether the rows of an SVAR's matrix are its equations, as in A, B, the lags A1, A2, ... and alpha."""
    return stem(name)[0] in "AB" or name == "alpha"
