import json
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pymatching
import pytest
import sinter
from helpers import n_z, random_schedule, steane, surface
from ldpc import BpLsdDecoder
from ldpc.ckt_noise.dem_matrices import detector_error_model_to_check_matrices
from scipy.stats import binomtest

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.counted import counted_rate
from prophunt_hpc.analysis.error_rate.gains import gains
from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.analysis.error_rate.tally import Tally
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.search.tilted_sampling import TiltedSampler


def gain(before, after):
    return gains(before, after)["gain"]


def point_for(schedule, decoder, p):
    return Point(
        Memories(schedule, Conditions(3, Noise.of(p))),
        Decoder.choose(schedule.code.graphlike, decoder),
    )


def measured(point, lanes=1, **limits):
    workers = SimpleNamespace(size=lanes, spread=Team().spread)
    return measure([point], Limits(**limits, estimate=False), 0, workers).tally(point)


def failures_by_the_libraries(circuit, decoder, shots):
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    if decoder == "matching":
        matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
        return (matching.decode_batch(events) != flips).any(axis=1).sum()
    model = circuit.detector_error_model(flatten_loops=True)
    m = detector_error_model_to_check_matrices(model, allow_undecomposed_hyperedges=True)
    lsd = BpLsdDecoder(m.check_matrix, error_channel=list(m.priors), max_iter=30, bp_method="ms")
    guesses = np.array([m.observables_matrix @ lsd.decode(e.astype("u1")) % 2 for e in events])
    return (guesses != flips).any(axis=1).sum()


@pytest.mark.parametrize(("code", "decoder"), [(surface(3), "matching"), (steane(), "bplsd")])
def test_rates_agree_with_plain_use_of_the_libraries(code, decoder):
    # With no two faults that look alike, which the libraries by themselves do not merge.
    schedules = (random_schedule(code, seed) for seed in range(1000))
    points = (point_for(schedule, decoder, 8e-3) for schedule in schedules)
    point, shots = (
        next(p for p in points if not any(p.part(i).faults.ambiguous() for i in (0, 1))),
        12_000,
    )
    circuits = [
        memory_circuit(point.experiments.schedule, b, 3, point.experiments.conditions.noise)
        for b in "XZ"
    ]
    theirs = sum(failures_by_the_libraries(circuit, decoder, shots) for circuit in circuits)
    ours = measured(point, lanes=3, max_shots=shots, max_errors=10**6)
    assert ours.shots == shots and theirs > 300
    assert abs(ours.failures - theirs) < 4 * math.sqrt(2 * theirs)


@pytest.mark.parametrize(
    ("schedule", "decoder", "p"),
    [
        (n_z(3), "matching", 2e-3),
        (n_z(7), "matching", 0.016),
        (coloration(steane(), 0), "bplsd", 2e-3),
        (coloration(steane(), 0), "relay", 2e-3),
    ],
)
def test_the_tilted_estimate_is_unbiased(schedule, decoder, p):
    point = point_for(schedule, decoder, p)
    rate = counted_rate(measured(point, max_errors=3000), 3)
    trial = TiltedSampler(point, 0).run(20_000, math.inf)
    assert abs(trial.rate - rate.ler) < 4 * math.hypot(trial.sigma, rate.ler / 3000**0.5)


def test_a_trial_of_a_random_decoder_gives_its_mean_over_seeds():
    point = point_for(coloration(steane(), 0), "relay", 2e-3)
    point = replace(point, decoder=point.decoder.with_settings(flooding=True, solutions=1, legs=9))
    reseeded = (replace(point, decoder=point.decoder.with_settings(seed=s)) for s in range(8))
    rate = np.mean([counted_rate(measured(each, max_errors=400), 3).ler for each in reseeded])
    trial = TiltedSampler(point, 0).run(20_000, math.inf)
    assert trial.singles > 0 and trial.rate == pytest.approx(rate, rel=0.1)


def test_sampling_stops_on_errors_shots_or_time():
    noisy, quiet = point_for(n_z(3), "matching", 0.01), point_for(n_z(5), "matching", 1e-6)
    assert 100 <= measured(noisy, lanes=4, max_errors=100).failures < 200
    assert measured(quiet, lanes=4, max_shots=3).shots == 3
    assert 0 < measured(quiet, max_seconds=0.1, max_shots=10**15).shots < 10**10


def test_intervals_are_clopper_pearson():
    rate, expected = counted_rate(Tally(1000, 7, 5), 4), binomtest(12, 2000).proportion_ci()
    assert (rate.ler, rate.low, rate.high) == pytest.approx(
        (0.003, expected.low / 2, expected.high / 2)
    )
    none = counted_rate(Tally(1000), 1)
    assert none.is_bound and none.low == 0
    assert none.ler == none.high == pytest.approx(3.69e-3, rel=0.01)
    assert str(none).startswith("below 3.69e-03")
    assert gain(rate, none)["ratio"] is None and gain(rate, none)["low"] > 2
    assert gain(rate, counted_rate(Tally(2000, 3, 3), 4))["ratio"] == pytest.approx(4)


def test_the_command_compares_schedules_and_writes_sinters_csv(cli, tmp_path):
    files = [tmp_path / "coloration.json", tmp_path / "n,z.json"]
    for schedule, path in zip((coloration(surface(3), 0), n_z(3)), files, strict=True):
        prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), path)
    options = [
        "--set",
        "noise.model=prophunt",
        "--p",
        "5e-3",
        "1e-2",
        "--idle",
        "0",
        "superconducting",
        "--csv",
        tmp_path / "s.csv",
    ]
    rows = json.loads(cli("evaluate", *files, *options, "--json"))
    assert len(rows) == 8 and all(row["gain"]["low"] > 1 for row in rows[4:])
    stats = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert len(stats) == 16 and sum(s.errors for s in stats) == sum(row["failures"] for row in rows)
    assert f"x) on {files[0]}" in cli("evaluate", *files, "--p", "1e-2", "--decoder", "bposd")
