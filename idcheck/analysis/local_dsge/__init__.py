"""Local identification of a DSGE model from the mean and the spectrum of its observables."""

from idcheck.analysis.conditions.determinacy import determinacy
from idcheck.analysis.local_dsge.examined_points import generic_null_space, null_space
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.analysis.local_dsge.verdicts import analyse, analyse_at
from idcheck.analysis.strength.dsge import strength, strength_at

__all__ = [
    "NullSpace",
    "analyse",
    "analyse_at",
    "determinacy",
    "generic_null_space",
    "null_space",
    "strength",
    "strength_at",
]
