"""`idcheck structures`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from idcheck.cli import running
from idcheck.cli.options import MODEL_FILE, ModelOptions, matrix_model_options
from idcheck.errors import InputError, Location
from idcheck.notation.source import Source

_EXIT_CODES = {"none": running.NOT_IDENTIFIED, "unknown": running.UNDECIDED}


def typed_matrix(text: str, flag: str) -> Source:
    return Source(Path(text) if os.path.isfile(text) else text, Location(flag))


@running.command("structures")
@click.argument("model", type=MODEL_FILE)
@click.option(
    "--covariance",
    required=True,
    metavar="FILE_OR_MATRIX",
    help="Of the forecast errors and then any instruments, such as '[1 0.3; 0.3 2]'.",
)
@click.option(
    "--lag", "lags", multiple=True, metavar="FILE_OR_MATRIX", help="A lag matrix; one for each, in order."
)
@click.option("--horizon", type=int, default=20, show_default=True, help="The last one of an identified set.")
@matrix_model_options
def command(
    model: str, covariance: str, lags: tuple[str, ...], horizon: int, options: ModelOptions, as_json: bool
) -> int:
    """List the structures that fit a reduced-form VAR, or give their identified set.

    The exit code is 1 if there is none, and 3 if none was found but one may exist.
    """
    from idcheck.api.solving import structures

    if options.at or options.at_values:
        raise InputError(
            "the reduced form sets the point, so --at has no use here", "use --fix for a known value"
        )
    found = structures(
        options.load(model),
        typed_matrix(covariance, "--covariance"),
        [typed_matrix(lag, "--lag") for lag in lags],
        horizon=horizon,
    )
    running.show(found, as_json)
    return _EXIT_CODES.get(found.outcome, running.DONE)
