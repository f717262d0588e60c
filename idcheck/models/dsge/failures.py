"""The ways in which a well-formed model can have no solution at some parameter values."""

from idcheck.errors import InputError


class Unsolvable(InputError):
    """The model has no unique stable solution at these values."""


class NoSteadyState(Unsolvable):
    """No steady state was found, or the one given is none."""


class NoStationarySolution(Unsolvable):
    """A unit root leaves the terms of a higher order without moments."""


class Indeterminate(Unsolvable):
    """There are many stable solutions."""


class NoStableSolution(Unsolvable):
    """Every solution explodes."""


class OtherBranch(Unsolvable):
    """A steady-state file may take another course at these values than the one that became equations."""


class TooLarge(InputError):
    """The model is past the size that the solver takes, at any values."""
