"""The commands and their options. Each imports its machinery only when it runs."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bench import __version__
from bench.problems import InputError

EXIT_BAD_INPUT, EXIT_ABORTED, EXIT_OWN_ERROR = 2, 4, 5

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Test = Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")]
AnyTest = Annotated[
    Path | None, typer.Argument(metavar="[TEST]", help="The test file. Default: the E3 example.")
]
Run = Annotated[Path, typer.Argument(metavar="DIR_OR_H5", help="A run's folder, or its run.h5.")]
Cell = Annotated[Path, typer.Option(metavar="FILE", help="The cell file.")]
AnyCell = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The cell file. Default: the example cell.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: a new one in runs/.")
]
Faults = Annotated[
    list[str] | None,
    typer.Option("--fault", metavar="NAME[@WHEN]", help="A fault to simulate. May be repeated."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same samples.")]
OwnSequence = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Your own steps (.toml or .py) in place of the test."),
]
Day = Annotated[
    datetime | None,
    typer.Option(
        metavar="YYYY-MM-DD", formats=["%Y-%m-%d"], help="When it was done. Default: today."
    ),
]
Explain = Annotated[
    str | None,
    typer.Option(
        metavar="[FIGURE]", help="Trace a figure, such as nox, limit or 2.k_hd, to its inputs."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"noxbench {__version__}")
        raise typer.Exit


@app.callback()
def noxbench(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Emission tests of marine diesel engines.

    Exit codes: 0 pass, 1 fail, 2 bad input, 3 invalid, 4 aborted, 5 an error in noxbench.
    """


@app.command()
def rehearse(
    test: AnyTest = None,
    cell: AnyCell = None,
    out: Out = None,
    seed: Seed = 0,
    faults: Faults = None,
    sequence: OwnSequence = None,
    as_json: Json = False,
) -> int:
    """Run a whole test on simulated instruments, in seconds."""
    from bench.cli import running

    return running.rehearse(test, cell, out, seed, faults or [], sequence, as_json)


@app.command()
def run(
    test: Test,
    cell: Cell,
    out: Out = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the interrupted test in --out.")
    ] = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why the test may start with a lapsed calibration."),
    ] = None,
    sequence: OwnSequence = None,
    as_json: Json = False,
) -> int:
    """Run a test in a cell."""
    from bench.cli import running

    return running.run(test, cell, out, resume, reason, sequence, as_json)


@app.command()
def evaluate(record: Run, explain: Explain = None, as_json: Json = False) -> int:
    """Work out a run's result again from its raw channels."""
    from bench.cli import records

    return records.evaluate(record, explain, as_json)


@app.command()
def calc(
    test: Test,
    modes: Annotated[Path, typer.Argument(metavar="MODES", help="A CSV file or a workbook.")],
    explain: Explain = None,
    as_json: Json = False,
) -> int:
    """Work out the result of a mode table."""
    from bench.cli import calculating

    return calculating.calc(test, modes, explain, as_json)


@app.command()
def certify(test: Test, as_json: Json = False) -> int:
    """Say which cycle, tier and limit apply, and check the family."""
    from bench.cli import calculating

    return calculating.certify(test, as_json)


@app.command()
def validate(
    analyser: Annotated[
        str, typer.Argument(metavar="ANALYSER", help="Shipped: nox co co2 o2 hc ch4 n2o.")
    ],
    cell: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The cell file. Default: simulated.")
    ] = None,
    out: Out = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="CHECK,...", help="Just these checks. May be repeated."),
    ] = None,
    already_warm: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="How long it has been on.")
    ] = 0,
    apply: Annotated[
        bool, typer.Option("--apply", help="Put accepted curves in the cell file.")
    ] = False,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge readings taken by hand.")
    ] = None,
    date: Day = None,
    reference: Annotated[
        str | None, typer.Option(metavar="ANALYSER", help="Compare with this one.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="DIR_OR_H5", help="Compare on this run's exhaust.")
    ] = None,
    max_bias: Annotated[
        float, typer.Option(metavar="PCT", min=0, max=100, help="For equivalence.")
    ] = 2,
    max_reproducibility: Annotated[
        float | None, typer.Option(metavar="PCT", min=0, max=100, help="For equivalence.")
    ] = None,
    seed: Seed = 0,
    faults: Faults = None,
    as_json: Json = False,
) -> int:
    """Take an analyser through its acceptance checks."""
    from bench.cli import validating
    from bench.validation.plan import Request

    checks = tuple(check.strip() for listed in only or [] for check in listed.split(","))
    request = Request(analyser, checks, reference, max_bias, max_reproducibility, already_warm)
    result = validating.validate(
        request,
        cell,
        out=out,
        seed=seed,
        faults=faults or [],
        table=table,
        date=date.date() if date else None,
        record=record,
        apply=apply,
    )
    return validating.print_validation(result, as_json)


@app.command()
def register(
    cell: Cell,
    channel: Annotated[
        str | None, typer.Argument(metavar="[CHANNEL]", help="The one calibrated.")
    ] = None,
    points: Annotated[
        list[str] | None, typer.Option("--point", metavar="TRUE=READ", help="May be repeated.")
    ] = None,
    date: Day = None,
    certificate: Annotated[str, typer.Option(metavar="TEXT", help="Its number.")] = "",
    as_json: Json = False,
) -> int:
    """List the calibration register, or add a calibration to it."""
    from bench.cli import registering

    return registering.register(
        cell, channel, points or [], date.date() if date else None, certificate, as_json
    )


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: Json = False) -> int:
    """Write a commented test.toml and cell.toml to start from."""
    from bench.cli import commissioning

    return commissioning.init(folder, as_json)


@app.command()
def check(cell: Cell, as_json: Json = False) -> int:
    """Reach and read every instrument. Moves nothing."""
    from bench.cli import commissioning

    return commissioning.check(cell, as_json)


@app.command()
def simulate(
    cell_out: Annotated[Path, typer.Option(metavar="FILE", help="The cell file to write.")],
    test: AnyTest = None,
    cell: AnyCell = None,
    speed: Annotated[
        float, typer.Option(metavar="N", min=1, max=1000, help="Times real time.")
    ] = 1,
    seed: Seed = 0,
    faults: Faults = None,
    as_json: Json = False,
) -> int:
    """Serve a simulated cell on loopback ports and pseudo-terminals."""
    from bench.cli import serving

    return serving.simulate(test, cell, cell_out, speed, seed, faults or [], as_json)


@app.command()
def recover(folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: Json = False) -> int:
    """Seal the record of a run that crashed."""
    from bench.cli import records

    return records.recover(folder, as_json)


@app.command()
def verify(
    record: Run,
    digest: Annotated[
        str | None, typer.Option(metavar="SHA256", help="A digest that was noted elsewhere.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Check that a record is as it was sealed."""
    from bench.cli import records

    return records.verify(record, digest, as_json)


@app.command()
def export(
    record: Run,
    to: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .csv, .xlsx or .mf4 file. Default: run.csv beside it."
        ),
    ] = None,
    as_json: Json = False,
) -> int:
    """Write a record's samples as CSV, xlsx or MDF4."""
    from bench.cli import records

    return records.export(record, to, as_json)


def _with_defaults(arguments: list[str]) -> list[str]:
    """`--explain` may stand alone, which the option parser cannot express."""
    following = [*arguments[1:], "-"]
    return [
        "--explain=nox"
        if word == "--explain" and (after.startswith("-") or Path(after).exists())
        else word
        for word, after in zip(arguments, following, strict=False)
    ]


def run_command(arguments: list[str]) -> int:
    """The exit code. 1 means a failed engine, so no error may ever end in it."""
    command = typer.main.get_command(app)
    try:
        with command.make_context("noxbench", _with_defaults(arguments)) as context:
            code = command.invoke(context)
        sys.stdout.flush()
        return int(code or 0)
    except typer.Exit as done:
        return done.exit_code
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except (KeyboardInterrupt, BrokenPipeError):
        return EXIT_ABORTED
    except Exception as error:
        if getattr(error, "exit_code", None) == EXIT_BAD_INPUT and hasattr(error, "show"):
            error.show()  # A usage error, from the option parser.
            return EXIT_BAD_INPUT
        import traceback

        traceback.print_exc()
        print("This is an error in noxbench itself.", file=sys.stderr)
        return EXIT_OWN_ERROR


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # A Windows code page lacks some of the unit signs.
    sys.exit(run_command(sys.argv[1:]))
