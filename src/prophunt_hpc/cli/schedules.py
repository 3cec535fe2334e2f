"""The commands on schedules."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from dataclasses import asdict

from prophunt_hpc.distance.bounds import bounds_in_words, distance_bounds
from prophunt_hpc.evaluate.sinter_csv import sinter_csv
from prophunt_hpc.evaluate.tally import ErrorRate, error_rate, gain, gain_in_words
from prophunt_hpc.faults.model import in_words
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.tables import table_text
from prophunt_hpc.run.comparison import Comparison, circuit_of_run
from prophunt_hpc.run.exports import exported
from prophunt_hpc.textfiles import write_whole


def evaluate(arguments: Namespace, team: Team) -> None:
    overrides = _overrides(arguments)
    for key in ("p", "idle"):
        if values := getattr(arguments, key):
            overrides += [
                f"noise.{key}={values[0]}",
                f"evaluate.{key}=[{', '.join(map(str, values))}]",
            ]
    if arguments.decoder:
        overrides.insert(0, f"decoder={arguments.decoder}")
    results = Comparison.read(arguments.schedules, overrides).evaluate(team)
    firsts: dict[tuple[float, float], ErrorRate] = {}
    data, table = [], []
    for point, tally, labels in results:
        rate = error_rate(tally, point.experiment.rounds)
        first = firsts.setdefault((labels["p"], labels["idle"]), rate)
        ratios = None if first is rate else gain(first, rate)
        facts = labels | {"rounds": point.experiment.rounds, "depth": point.schedule.depth}
        data.append(facts | asdict(rate) | {"decoder": str(point.decoder), "gain": ratios})
        table.append(
            facts | {"error rate": rate, "gain on the first": ratios and gain_in_words(ratios)}
        )
    decoders = "; ".join(dict.fromkeys(str(point.decoder) for point, _, _ in results))
    print(
        json.dumps(data, indent=1)
        if arguments.json
        else f"{table_text(table)}\ndecoder: {decoders}"
    )
    if arguments.csv:
        write_whole(arguments.csv, sinter_csv(results))


def distance(arguments: Namespace, team: Team) -> None:
    comparison = Comparison.read([arguments.schedule], _overrides(arguments))
    [schedule] = comparison.schedules.values()
    experiment = comparison.experiment(schedule)
    bounds = distance_bounds(schedule, experiment, arguments.time_limit, team.size, team.spread)
    if arguments.json:
        print(json.dumps({"rounds": experiment.rounds, **bounds}, indent=1))
        return
    print(f"effective distance over {experiment.rounds} rounds: {bounds_in_words(bounds)}")
    for basis in "xz":
        print(f"{basis.upper()} memory: {bounds_in_words(bounds[basis])}")
        for line in sorted(map(in_words, bounds[basis]["witness"])):
            print(f"  {line}")


def export(arguments: Namespace, team: Team) -> None:
    comparison = Comparison.read([arguments.schedule], _overrides(arguments))
    [schedule] = comparison.schedules.values()
    if arguments.circuit:
        schedule = circuit_of_run(arguments.schedule, arguments.circuit)
    config, experiment = comparison.config, comparison.experiment(schedule)
    both = arguments.both_detectors or config.both_detectors
    text = exported(schedule, arguments.format, arguments.basis, experiment, both, config.seed)
    if arguments.output:
        write_whole(arguments.output, text)
    else:
        sys.stdout.write(text)


def _overrides(arguments: Namespace) -> list[str]:
    return [*arguments.set, *([] if arguments.rounds is None else [f"rounds={arguments.rounds}"])]
