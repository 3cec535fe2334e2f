import csv
import json
import random

import numpy as np
import pytest
import stim
from helpers import surface, write_config

from prophunt_hpc.circuits.stim_experiment import StimExperiment, failed
from prophunt_hpc.cli.arguments import STUDIES as STUDY_NAMES
from prophunt_hpc.decoders.matching import compile_matching
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.paper.studies import hook_zne
from prophunt_hpc.paper.studies.catalogue import STUDIES
from prophunt_hpc.paper.zne.extrapolation import Fit, extrapolate, split_shots
from prophunt_hpc.paper.zne.measured_values import extrapolate_file

SCALES = np.array([1, 1.7, 2.9, 4])


@pytest.mark.parametrize(
    ("fit", "curve"),
    [
        (Fit(), lambda s: 0.9 - 0.05 * s),
        (Fit("polynomial", 2), lambda s: 0.9 - 0.1 * s + 0.01 * s**2),
        (Fit("exponential"), lambda s: -0.9 * np.exp(-0.2 * s)),
    ],
)
def test_fits_recover_the_value_with_an_honest_error(fit, curve):
    rng, sigmas, scale_sigmas = np.random.default_rng(0), np.full(4, 0.004), 0.02 * SCALES
    value, sigma = extrapolate(fit, SCALES, scale_sigmas, curve(SCALES), sigmas)
    assert value == pytest.approx(curve(0))
    repeats = [
        fit.at_zero(rng.normal(SCALES, scale_sigmas), rng.normal(curve(SCALES), sigmas), sigmas)
        for _ in range(1000)
    ]
    assert sigma == pytest.approx(np.std(repeats), rel=0.1)
    assert sum(split_shots(fit, SCALES, 20_000)) == 20_000


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("rung,value,stderr\n0,0.9,0.01\n1,0.7,0.01\n", 1.0),
        ("\ufeffResults\r\nValue;Rung\r\n0,7;1\r\n\r\n0,9;0\r\n", 1.0),
        ("rung,value\n0,0.9\n", "needs 2 different rungs"),
        ("rung,value\n0,0.9\n0,0.8\n", "once each"),
        ("rung,value\n0,\n", "line 2 has no value"),
        ("rung,value\n0,0,9\n", "more cells"),
        ("rung,value\n0,7\n", "needs a stderr"),
        ("rung;shots;value\n0;5.000;0,9\n", "not a plain number"),
        ("0.9\n0.7\n", "header"),
    ],
)
def test_values_are_read_or_refused(tmp_path, text, outcome):
    rungs = [{"scale": scale, "scale_sigma": 0.01, "shots": 100} for scale in (1, 3)]
    (tmp_path / "ladder.json").write_text(
        json.dumps({"format": "prophunt-ladder/1", "rungs": rungs})
    )
    (tmp_path / "v.csv").write_bytes(text.encode())
    if isinstance(outcome, str):
        with pytest.raises(ProphuntError, match=outcome):
            extrapolate_file(tmp_path, tmp_path / "v.csv", Fit())
    else:
        assert extrapolate_file(tmp_path, tmp_path / "v.csv", Fit())["value"] == pytest.approx(
            outcome
        )


def test_a_real_ladder_beats_the_unmitigated_value(cli, tmp_path):
    optimize = {"iterations": 6, "samples": 4, "generations": 1, "steps": 3000}
    cli(write_config(tmp_path, surface(3), noise={"p": 6e-3}, optimize=optimize))
    out = tmp_path / "out"
    rungs = json.loads(cli("zne", out, "--basis", "Z", "--json"))
    assert "holds a ladder" in cli("zne", out, status=2)

    def expectation(rung, shots, seed):
        circuit = stim.Circuit.from_file(out / "zne" / f"rung{rung}_z.stim")
        experiment = StimExperiment(circuit)
        return 1 - 2 * failed(compile_matching(experiment), experiment.sampler(seed)(shots)).mean()

    mitigated, plain = [], []
    for seed in range(10):
        lines = [
            f"{r['rung']},{expectation(r['rung'], r['shots'], 9 * seed + r['rung'])}" for r in rungs
        ]
        (tmp_path / "v.csv").write_text("\n".join(["rung,value", *lines]))
        mitigated.append(
            json.loads(cli("zne", out, "--values", tmp_path / "v.csv", "--json"))["value"] - 1
        )
        plain.append(expectation(0, 20_000, 1000 + seed) - 1)
    assert np.linalg.norm(mitigated) < np.linalg.norm(plain) / 1.5


def test_randomized_benchmarking_is_the_identity_and_its_exact_value_matches_shots():
    steps = hook_zne.benchmarking_steps(random.Random(0))
    assert len(hook_zne._cliffords()) == 720 and hook_zne._name(steps) == hook_zne._name([])
    circuit = hook_zne.noisy_circuit(steps, 1e-3)
    sampled = 1 - circuit.compile_detector_sampler(seed=0).sample(10**5).any(axis=1).mean()
    assert hook_zne.survival(circuit) == pytest.approx(sampled, abs=0.006)


def test_a_study_gives_a_table_and_a_figure(cli, tmp_path):
    assert tuple(STUDIES) == STUDY_NAMES
    assert "Hook-ZNE" in cli("study", "zne", "-o", tmp_path)
    rows = list(csv.DictReader((tmp_path / "zne-quick.csv").read_text().splitlines()))
    for coarse, fine in zip(rows[::2], rows[1::2], strict=True):
        assert float(fine["bias"]) < float(coarse["bias"]) and float(fine["spread"]) > float(
            coarse["spread"]
        )
    assert (tmp_path / "zne-quick.pdf").read_bytes().startswith(b"%PDF")
