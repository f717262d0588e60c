"""`idcheck report`."""

from __future__ import annotations

import json

import click

from idcheck.cli import running
from idcheck.cli.options import MODEL_FILE, SAMPLE_SIZE, ModelOptions, model_options


@running.command("report")
@click.argument("model", type=MODEL_FILE)
@click.option("-o", "--output", required=True, type=click.Path(), help="The .tex or .pdf file to write.")
@click.option("--global", "global_", is_flag=True, help="Search for a twin, and show it.")
@click.option("--fragment", is_flag=True, help="Leave out the preamble, to \\input the report in a paper.")
@click.option(
    "--templates", type=click.Path(), metavar="DIR", help="Templates here replace those of the same name."
)
@SAMPLE_SIZE
@model_options
def command(
    model: str,
    output: str,
    global_: bool,
    fragment: bool,
    templates: str | None,
    sample_size: int,
    options: ModelOptions,
    as_json: bool,
) -> None:
    """Write the verdicts and their evidence as an appendix, in LaTeX or as a PDF.

    The exit code is 0 once the report is written, whatever the verdict.
    """
    from idcheck.api.reports import report
    from idcheck.reporting import phrases

    question = {"global_": global_, "sample_size": sample_size, **options.point()}
    result = report(options.load(model), output, fragment=fragment, templates=templates, **question)
    verdict = "set identified" if phrases.is_set_identified(result) else phrases.words(result.verdict)
    running.complain(f"wrote {output}: {verdict}")
    if as_json:
        click.echo(json.dumps(result.to_dict() | {"output": output}, indent=1))
