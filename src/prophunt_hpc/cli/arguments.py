"""The command line. Nothing heavy is imported here, so that --help answers at once."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from prophunt_hpc.errors import ProphuntError, suggestion

STUDIES = ("predictors", "codes", "starts", "maxsat", "scaling", "idle", "zne")
FITS = ("linear", "polynomial", "exponential")
_CONFIG, _FOLDER = "a YAML file", "the output folder of a run or a batch"
_EPILOG = """\
`prophunt-hpc CONFIG` is short for `prophunt-hpc run CONFIG`. For many cores, put `mpirun -n N`
before run, improve, resume, evaluate, distance, threshold, study or zne.

exit status: 0 done, 1 failure, 2 bad input, 3 a cap not met, 75 stopped (`resume` carries on)
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProphuntError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib import metadata

        print(f"prophunt-hpc {metadata.version('prophunt-hpc')}")
        parser.exit()


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _count(text: str) -> int:
    return math.ceil(_positive(text))


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="prophunt-hpc",
        description="Finds low-error syndrome-measurement circuits for quantum codes.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, settings: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if settings:
            purpose = f"set a config key, such as {settings}; may be repeated"
            sub.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help=purpose
            )
        return sub

    _add_run_commands(command)
    _add_schedule_commands(command)
    _add_threshold_command(command)
    _add_research_commands(command)
    for name in ("run", "improve", "resume", "check", "evaluate", "threshold", "zne"):
        commands.choices[name].add_argument(
            "--custom-decoders-module-function",
            "--custom_decoders_module_function",
            dest="module_function",
            metavar="MODULE:FUNCTION",
            help="a function that returns sinter decoders by name, as for `sinter collect`",
        )
    parser.set_defaults(commands=tuple(commands.choices))
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser, argv = make_parser(), list(argv)
    commands = parser.get_default("commands")
    if argv and argv[0] not in (*commands, "-h", "--help", "--version"):
        if argv[0].isalpha() and not Path(argv[0]).exists():
            raise ProphuntError(f"no command or file '{argv[0]}'; {suggestion(argv[0], commands)}")
        argv.insert(0, "run")
    arguments = parser.parse_args(argv)
    if getattr(arguments, "module_function", None) and hasattr(arguments, "set"):
        arguments.set.append(f"decoder.module_function={arguments.module_function}")
    return arguments


def _add_run_commands(command: Any) -> None:
    run = command("run", "optimize what a config names, or carry on doing so", "noise.p=2e-3")
    run.add_argument("config", type=Path, help=_CONFIG)
    improve = command("improve", "put a Stim circuit's operations in a better order", "seed=2")
    improve.add_argument("circuits", type=Path, nargs="+", help="several are improved as one")
    improve.add_argument("-o", "--output", type=Path, help="default: runs/NAME")
    improve.add_argument("--noise", metavar="MODEL", help="default: the circuit's own")
    improve.add_argument("--p", type=float, help="the model's error rate (default 1e-3)")
    improve.add_argument(
        "--time-limit", type=_positive, default=60.0, metavar="SECONDS", help="default 60"
    )
    for sub in (run, improve):
        sub.add_argument("--overwrite", action="store_true", help="replace the output folder's run")
    resume = command("resume", "carry on with a run from its folder", "optimize.time_limit=600")
    resume.add_argument("folder", type=Path, help=_FOLDER)
    for sub in (run, improve, resume):
        purpose = "stop after this long, ready to resume"
        sub.add_argument("--stop-after", type=_positive, metavar="SECONDS", help=purpose)
    command("check", "validate a config without running it", "seed=2").add_argument(
        "config", type=Path, help=_CONFIG
    )
    status = command("status", "show a run's progress, best circuit and rank utilisation")
    status.add_argument("folder", type=Path, help=_FOLDER)
    status.add_argument("--json", action="store_true", help="print the summary as JSON")
    command("report", "write a run's report.html and figures").add_argument(
        "folder", type=Path, help=_FOLDER
    )
    table = command("table", "make one table of runs, for a paper")
    table.add_argument("folders", type=Path, nargs="+", help="of runs, or of batches of them")
    table.add_argument("-o", "--output", type=Path, help="a folder for the CSV, LaTeX and report")
    table.add_argument("--json", action="store_true", help="print the rows as JSON")


def _add_schedule_commands(command: Any) -> None:
    source = "a schedule file, a Stim circuit or a run's folder"
    evaluate = command(
        "evaluate", "compare schedules' logical error rates", "evaluate.max_errors=1000"
    )
    evaluate.add_argument("schedules", type=Path, nargs="+", help=source)
    evaluate.add_argument("--p", type=float, nargs="+", help="physical error rates (default 1e-3)")
    evaluate.add_argument("--idle", nargs="+", help="idle strengths, or names of them")
    evaluate.add_argument(
        "--decoder",
        help="auto, matching, relay, joint_relay, bplsd, bposd, tesseract or a plug-in's",
    )
    evaluate.add_argument("--csv", type=Path, help="also write sinter's CSV here")
    evaluate.add_argument(
        "--observables", action="store_true", help="also show a rate for each observable"
    )
    evaluate.add_argument(
        "--postselect",
        nargs="+",
        metavar="DETECTORS",
        help="discard shots that light these: numbers, spans such as 3-7, all, or marked",
    )
    distance = command("distance", "bound a circuit's effective distance", "noise.idle=1e-4")
    distance.add_argument(
        "--time-limit", type=_positive, default=60.0, metavar="SECONDS", help="default 60"
    )
    distance.add_argument(
        "--count", action="store_true", help="spend the time left on counting the lightest errors"
    )
    export = command("export", "write a schedule in another format", "noise.p=2e-3")
    for sub in (distance, export):
        sub.add_argument("schedule", type=Path, help=source)
    export.add_argument(
        "--format",
        choices=("stim", "dem", "qasm", "wcnf", "json", "challenge"),
        default="stim",
        help="default stim",
    )
    export.add_argument(
        "--time-limit",
        type=_positive,
        default=20.0,
        metavar="SECONDS",
        help="for the challenge's witnesses (default 20)",
    )
    export.add_argument("--circuit", help="of a run's folder: start, best, hunt-N or anneal-N")
    export.add_argument(
        "--basis",
        type=str.upper,
        choices=("X", "Z", "XZ"),
        help="of the memory (default: Z, or XZ if checks mix them)",
    )
    export.add_argument("--both-detectors", action="store_true", help="both X and Z detectors")
    export.add_argument("--gates", choices=("cx", "cz"), help="default: the run's, or cx")
    export.add_argument(
        "-o", "--output", type=Path, help="default: standard output; for the challenge, a folder"
    )
    for sub in (evaluate, distance, export):
        sub.add_argument("--rounds", type=int, help="default: the run's, or the code's distance")
    for sub in (evaluate, distance):
        purpose = "take Stim circuits with their own noise and detectors, and not as schedules"
        sub.add_argument("--as-is", action="store_true", help=purpose)
        sub.add_argument("--json", action="store_true", help="print the result as JSON")


def _add_threshold_command(command: Any) -> None:
    purpose = "find the threshold, break-even points and suppression of several sizes"
    sub = command("threshold", purpose, "noise.model=si1000")
    sub.add_argument("schedules", type=Path, nargs="+", help="schedule files, circuits or runs")
    sub.add_argument(
        "--p", type=float, help="where the suppression is wanted (default: the run's, or 1e-3)"
    )
    sub.add_argument("--decoder", help="as for evaluate")
    sub.add_argument("--rounds", type=int, help="default: each one's distance")
    sub.add_argument(
        "--time-limit", type=_positive, default=120.0, metavar="SECONDS", help="default 120"
    )
    sub.add_argument("--as-is", action="store_true", help="scale Stim circuits' own noise")
    sub.add_argument(
        "-o", "--output", type=Path, help="the plot, as .pdf, .svg or .png (default threshold.pdf)"
    )
    sub.add_argument("--json", action="store_true", help="print the result as JSON")


def _add_research_commands(command: Any) -> None:
    study = command("study", "repeat one of the PropHunt paper's experiments")
    study.add_argument("name", choices=STUDIES, help="the experiment")
    study.add_argument(
        "--size",
        choices=("quick", "full"),
        default="quick",
        help="default quick; full has the paper's budgets",
    )
    study.add_argument(
        "-o", "--output", type=Path, default=Path("runs/studies"), help="default runs/studies"
    )
    study.add_argument("--seed", type=_count, default=1, help="default 1")
    zne = command("zne", "export a run's circuits as a noise ladder, or extrapolate results")
    zne.add_argument("folder", type=Path, help="a run's folder")
    zne.add_argument("--rungs", type=_count, default=4, help="circuits in the ladder (default 4)")
    zne.add_argument("--shots", type=_count, default=20_000, help="to split (default 20000)")
    zne.add_argument(
        "--time-limit", type=_positive, default=60.0, metavar="SECONDS", help="default 60"
    )
    zne.add_argument(
        "--basis",
        choices=("both", "X", "Z"),
        default="both",
        help="whose error rate sets the scale",
    )
    zne.add_argument(
        "--overwrite", action="store_true", help="export anew; measured values are kept aside"
    )
    zne.add_argument("--values", type=Path, metavar="CSV", help="extrapolate these measured values")
    zne.add_argument("--fit", choices=FITS, default="linear", help="default linear")
    zne.add_argument("--order", type=_count, default=2, help="of the polynomial fit (default 2)")
    zne.add_argument("--json", action="store_true", help="print the result as JSON")
