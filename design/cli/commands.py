"""The commands and their options. Each imports its work when it is called, so that --help answers at once."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ...problems import limits

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Study = Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of a bundled example.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A run folder.")]
Design = Annotated[str, Argument(metavar="DIR", help="A run folder, or a study. For a study, --set gives the design.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="The value of a parameter or constant. Default: the baseline."),
]
Force = Annotated[
    bool, Option("--force", help="Replace a file even if it is an input, is read-only, or is code of your own.")
]
FilterName = Annotated[str | None, Option("--filter", metavar="NAME", help="One of the study's filters.")]
Seed = Annotated[int | None, Option(min=0, max=2**63 - 1, metavar="N", help="The random seed. Default: the study's.")]
Workers = Annotated[
    int | None,
    Option(min=1, max=limits.WORKERS, metavar="N", help="The number of threads. Default: one for each core."),
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"paretune {version('paretune')}")
        raise typer.Exit


@app.callback()
def paretune(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[bool, Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Tune a state-estimation filter against several objectives at once."""


@app.command()
def run(
    study: Study,
    out: Annotated[Path, Option(metavar="DIR", help="The run folder to write.")],
    seed: Seed = None,
    workers: Workers = None,
    resume: Annotated[bool, Option("--resume", help="Finish a run that was stopped.")] = False,
    force: Annotated[bool, Option("--force", help="Replace the run in DIR.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Evaluate on this Dask cluster.")] = None,
) -> None:
    """Search, validate, choose a design and write the report."""
    from . import on_runs

    on_runs.run(study, out, workers, seed=seed, resume=resume, force=force, scheduler=scheduler)


@app.command()
def evaluate(
    study: Study,
    settings: Settings = None,
    filter_name: FilterName = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Score one design, without a search or a sweep."""
    from . import on_studies

    on_studies.evaluate(on_studies.loaded(study).using(seed=seed, workers=workers), settings, filter_name, as_json)


@app.command()
def check(study: Study) -> None:
    """Look for faults in a study and its logs."""
    from . import on_studies

    on_studies.check(on_studies.loaded(study))


@app.command()
def inspect(
    log: Annotated[Path, Argument(metavar="LOG", help="A log file, or the folder of a ROS 2 bag.")],
    topic: Annotated[str | None, Option(metavar="NAME", help="Show only this topic, group or matrix.")] = None,
) -> None:
    """List the topics, columns, rates and ranges of a log."""
    from . import on_logs

    on_logs.inspect(log, topic)


@app.command()
def pick(
    folder: Folder,
    method: Annotated[
        str | None, Option(metavar="NAME", help="auto, knee, ideal, chebyshev, pseudo_weights, topsis or limits.")
    ] = None,
    weights: Annotated[str | None, Option(metavar="W1,W2", help="A weight for each objective.")] = None,
    limit: Annotated[list[str] | None, Option(metavar="TEXT", help='A limit, such as "divergence_rate <= 1%".')] = None,
    minimize: Annotated[
        str | None, Option(metavar="OBJECTIVE", help="The objective to minimise within the limits.")
    ] = None,
    at: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="The value of a swept constant.")] = None,
    filter_name: FilterName = None,
    number: Annotated[int | None, Option("--id", metavar="N", help="Design ID from front.csv.")] = None,
) -> None:
    """Choose another design, without a new search. With no option, the study's [select] applies."""
    from . import on_runs
    from .arguments import assigned, numbers

    given = {"method": method, "weights": numbers(weights), "limits": limit, "minimize": minimize}
    on_runs.pick(folder, given | {"at": assigned(at, "--at"), "filter": filter_name}, number)


@app.command()
def report(folder: Folder) -> None:
    """Write the report again."""
    from . import on_runs

    on_runs.report(folder)


@app.command()
def export(
    design: Design,
    to: Annotated[str, Option(metavar="c|python|json", help="The format.")],
    out: Annotated[Path, Option(metavar="PATH", help="A file, or a folder.")],
    precision: Annotated[str, Option(metavar="double|float", help="The number type in C code.")] = "double",
    settings: Settings = None,
    filter_name: FilterName = None,
    force: Force = False,
) -> None:
    """Write the chosen filter as C, Python or JSON."""
    from . import on_designs

    on_designs.export(on_designs.deployed(design, settings, filter_name), to, out, precision, force=force)


@app.command()
def apply(
    design: Design,
    logs: Annotated[list[Path], Argument(metavar="LOG", help="A log for each file that the study's scenario reads.")],
    out: Annotated[Path, Option(metavar="FILE.csv", help="The table to write.")],
    scenario: Annotated[
        str | None, Option(metavar="NAME", help="The scenario whose column mapping applies. Default: the first log.")
    ] = None,
    smooth: Annotated[
        bool, Option("--smooth", help="Add the smoothed estimates, which also use later measurements.")
    ] = False,
    settings: Settings = None,
    filter_name: FilterName = None,
    force: Force = False,
) -> None:
    """Run the chosen filter over a log."""
    from . import on_designs

    on_designs.apply(
        on_designs.deployed(design, settings, filter_name), logs, out, scenario, smooth=smooth, force=force
    )


@app.command()
def examples() -> None:
    """List the bundled examples."""
    from . import on_examples

    on_examples.show()


@app.command()
def init(
    name: Annotated[str, Argument(metavar="NAME", help="A bundled example.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where to put it.")] = Path(),
) -> None:
    """Copy an example into a folder, so that you can edit it."""
    from . import on_examples

    on_examples.copy(name, out)


@app.command()
def schema() -> None:
    """Print the JSON Schema of the study file, for editors."""
    import json

    from ..studies.json_schema import json_schema

    print(json.dumps(json_schema(), indent=2))
