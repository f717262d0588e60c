"""`idcheck check`."""

from __future__ import annotations

import json
from dataclasses import replace

import click

from idcheck.cli import running
from idcheck.cli.options import MODEL_FILE, SAMPLE_SIZE, ModelOptions, model_options
from idcheck.cli.progress import progress
from idcheck.errors import InputError

_WORST_FIRST = (running.BAD_INPUT, running.NOT_IDENTIFIED, running.UNDECIDED, running.DONE)


@running.command("check")
@click.argument("models", nargs=-1, required=True, type=MODEL_FILE, metavar="MODEL...")
@click.option(
    "--global", "global_", is_flag=True, help="Search for a twin, and let the global verdict decide."
)
@click.option("--verbose", is_flag=True, help="Show every condition, name and note, and the numerical gaps.")
@SAMPLE_SIZE
@model_options
def command(
    models: tuple[str, ...],
    global_: bool,
    verbose: bool,
    sample_size: int,
    options: ModelOptions,
    as_json: bool,
) -> int:
    """Say which shocks and parameters are identified, and why.

    With several models, the exit code is the worst of theirs and the JSON is a list. Each call
    in a .do, .R or .prg script is a model.
    """
    from idcheck.api.checking import answered, asked
    from idcheck.api.common import as_model
    from idcheck.readers.model_file import model_names

    models = tuple(name for path in models for name in model_names(path))
    codes, documents = [], []
    for at, path in enumerate(models):
        try:
            with progress(f"checking {path}"):
                model = as_model(options.load(path), narrative=True)
                question = asked(model, global_=global_, sample_size=sample_size, **options.point())
                result = answered(model, replace(question, brief=not (as_json or verbose)))
        except InputError as error:
            running.complain(error if error.where else f"{path}: {error}")
            codes.append(running.BAD_INPUT)
            documents.append({"file": path, "error": str(error)})
            continue
        codes.append(running.EXIT_CODES[result.verdict])
        if as_json and len(models) > 1:
            documents.append(result.to_dict())
        elif as_json:
            running.show(result, as_json)
        else:
            from idcheck.reporting.terminal import screen

            if at:
                click.echo()
            running.show(screen(result, verbose), as_json)
    if as_json and len(models) > 1:
        click.echo(json.dumps(documents, indent=1))
    return min(codes, key=_WORST_FIRST.index)
