"""Whole runs, through the Python API."""

from collections import Counter, defaultdict

import numpy as np
import pytest
import scipy.sparse
import stim
from helpers import HAMMING, bicycle, matrices, n_z, random_code, shuffled, surface, toric

import prophunt_hpc
from prophunt_hpc import DepthCapError, ProphuntError, optimize
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.schedules.ancilla_schedule import validated

QUICK = {"iterations": 2, "samples": 30, "generations": 2, "steps": 400, "chains": 2}
N_Z = prophunt_hpc.Schedule(n_z(3))
SURFACE = [surface(3).matrix(basis) for basis in "XZ"]


def assert_sound(result):
    validated(result._state.start.code, result._state.best.layers)
    for basis in "XZ":
        assert result.circuit(basis).detector_error_model().num_observables
    summary = result.summary
    assert summary["best"]["score"] <= (summary["start"]["score"] or np.inf)


def failure_rates(circuit):
    """By Stim alone: that of a table which is fitted to the very shots, and that of no decoder."""
    events, flips = circuit.compile_detector_sampler(seed=0).sample(4000, separate_observables=True)
    by_syndrome = defaultdict(Counter)
    for lit, flipped in zip(events, flips, strict=True):
        by_syndrome[lit.tobytes()][flipped.tobytes()] += 1
    right = sum(max(counts.values()) for counts in by_syndrome.values())
    return 1 - right / len(events), flips.any(axis=1).mean()


def test_finds_a_distance_five_depth_four_surface_circuit_from_bare_matrices():
    code = shuffled(surface(5), 1)
    result = optimize(*matrices(code), max_depth=4, stages=["anneal"], generations=3, chains=3)
    assert result.schedule.depth == 4 and result._state.start.code == code
    assert [len(result.circuit(basis).shortest_graphlike_error()) for basis in "XZ"] == [5, 5]


@pytest.mark.parametrize(
    ("hx", "hz"),
    [
        pytest.param(
            np.vstack([HAMMING, HAMMING[0], HAMMING[1] ^ HAMMING[2]]), HAMMING, id="redundant"
        ),
        pytest.param(np.vstack([[0] * 7, HAMMING]), np.vstack([HAMMING, [0] * 7]), id="empty rows"),
        pytest.param([[1, 1, 1, 1, 0]], [[1, 1, 1, 1, 0], [0, 0, 0, 0, 1]], id="weight 1"),
        pytest.param(*(np.pad(m, ((0, 0), (1, 1))) for m in SURFACE), id="unchecked qubits"),
        pytest.param([], [[1, 1, 0], [0, 1, 1]], id="only Z"),
        pytest.param([[1, 1, 0], [0, 1, 1]], np.zeros((0, 3)), id="only X"),
        pytest.param([[1, 0]], [], id="one gate"),
        pytest.param([[1] * 6], [[1] * 6], id="distance 2, overlap 6"),
        pytest.param([[1] * 6], np.kron(np.eye(2), [[1, 1, 0], [0, 1, 1]]), id="unequal distances"),
        *(pytest.param(*matrices(random_code(seed, 9)), id=f"random {seed}") for seed in range(6)),
    ],
)
def test_unusual_codes_work(hx, hz, tmp_path):
    result = optimize(hx, hz, rounds=2, noise={"p": 5e-3}, output=tmp_path, **QUICK)
    assert_sound(result)
    circuits = [result.circuit(basis, p=0.02) for basis in "XZ"]
    rate = result.evaluate(max_errors=300, p=0.02, seed=0, estimate=False)
    best_possible, undecoded = np.sum([failure_rates(each) for each in circuits], axis=0) / 2
    assert 0.75 * best_possible < rate.high and rate.low < 1.1 * undecoded
    assert prophunt_hpc.load(tmp_path).schedule == result.schedule


@pytest.mark.parametrize(
    "decoder", ["matching", "relay", "bplsd", "bposd", "tesseract", {"name": "bplsd", "order": 3}]
)
def test_every_decoder_can_judge_finalists(decoder):
    result = optimize(
        *SURFACE, decoder=decoder, noise={"p": 5e-3, "idle": "superconducting"}, **QUICK
    )
    assert_sound(result)
    assert any(
        member.trial and member.trial.failures for member in result._state.population.members
    )


def test_a_high_distance_code_is_scored_by_its_operators_and_resumes(tmp_path):
    code = bicycle(15, 3, [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)])
    options = {"stages": ["anneal"], "rounds": 2, "chains": 2, "steps": 500, "output": tmp_path}
    options["distance_seconds"] = 0
    first = optimize(*matrices(code), generations=1, **options)
    assert prophunt_hpc.load(tmp_path)._state.population.scoring == first._state.population.scoring
    result = optimize(*matrices(code), generations=2, **options)
    assert_sound(result)
    assert (
        result.summary["best"]["scoring"].endswith("operators") and result.schedule != result.start
    )


def test_a_good_start_is_never_made_worse():
    result = optimize(start=N_Z, max_depth=4, overlap=False, **QUICK)
    assert result.start == N_Z
    assert_sound(result)


@pytest.mark.parametrize("stages", [[], ["hunt"], ["anneal"]])
def test_the_cap_holds_even_when_the_start_is_deeper(stages):
    result = optimize(*matrices(toric(3)), stages=stages, max_depth=5, **QUICK)
    assert result.start.depth == 8 and result.schedule.depth <= 5


def test_an_impossible_cap_keeps_the_shallowest_schedule(tmp_path):
    with pytest.raises(DepthCapError, match="smallest depth reached is 4") as raised:
        optimize(*SURFACE, max_depth=2, output=tmp_path, **QUICK)
    assert prophunt_hpc.read_schedule(tmp_path) == raised.value.result.schedule


def test_the_defaults_end_by_themselves_and_the_seed_decides():
    first, again, other = (
        optimize([[1] * 4], [[1] * 4], seed=seed, iterations=1) for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule and first.start != other.start
    assert 3 <= first.summary["anneal_generations"] <= 12


def test_results_give_circuits_and_error_rates():
    result = optimize(*map(scipy.sparse.csr_array, SURFACE), stages=[])
    assert result.schedule == result.start
    assert result.circuit("x", rounds=5, both_detectors=True).num_detectors == 6 * 4 + 4 * 4
    assert "DEPOLARIZE2(0.02)" in str(result.circuit(p=0.02))
    ours, theirs = (result.evaluate(s, p=5e-3, max_errors=1500, seed=1) for s in (None, N_Z))
    assert theirs.high < ours.low


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([HAMMING], {}, "both matrices"),
        ([], {}, "give hx and hz"),
        ([7], {}, "not a code"),
        ([HAMMING, HAMMING], {"sample": 3}, "did you mean 'samples'"),
        ([HAMMING, HAMMING], {"decoder": "matching"}, "at most two checks"),
        ([HAMMING, HAMMING], {"start": N_Z}, "has 9 data qubits"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, options, message):
    with pytest.raises(ProphuntError, match=message):
        optimize(*arguments, **options)


def test_qldpc_codes_go_in_and_its_memory_experiments_use_our_schedules():
    from qldpc import circuits, codes

    code = codes.SurfaceCode(3)
    result = optimize(code, overlap=False, **QUICK)
    for strategy in (
        prophunt_hpc.PropHuntStrategy(result.schedule),
        prophunt_hpc.PropHuntStrategy(**QUICK),
    ):
        circuit = circuits.get_memory_experiment(
            code, "Z", 3, syndrome_measurement_strategy=strategy
        )
        assert isinstance(circuit.detector_error_model(), stim.DetectorErrorModel)
        assert prophunt_hpc.read_schedule(circuit) == result.schedule


@pytest.mark.parametrize("basis", ["X", "Z", None])
def test_qldpcs_memory_circuits_load(basis):
    from qldpc import circuits, codes

    for code in (codes.SurfaceCode(3), codes.HGPCode(HAMMING)):
        noise = circuits.DepolarizingNoiseModel(1e-3)
        circuit = circuits.get_memory_experiment(code, basis, 3, noise_model=noise)
        result = optimize(code, start=circuit, stages=[])
        assert np.array_equal(result._state.start.code.matrix("Z"), code.matrix_z)


def test_the_public_names_all_load():
    assert all(getattr(prophunt_hpc, name).__name__ == name for name in prophunt_hpc.__all__)


@pytest.mark.parametrize(
    ("hx", "hz", "message"),
    [
        ([[1, 1, 0], [0, 1, 1]], [], "no Z checks"),
        ([[1, 1, 1, 1, 0]], [[1, 1, 1, 1, 0]], "distance 1.*qubit 4"),
    ],
)
def test_a_code_that_looks_misread_still_runs_with_a_warning(hx, hz, message):
    with pytest.warns(match=message):
        result = prophunt_hpc.optimize(hx, hz, stages=[])
    assert result._state.start.code == css_code(np.array(hx), hz)


def test_the_qldpc_strategy_optimizes_the_lockstep_rounds_that_it_runs(monkeypatch):
    from qldpc import codes

    from prophunt_hpc.api import qldpc_strategy

    results = []

    def optimize(*arguments, **options):
        results.append(prophunt_hpc.optimize(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(qldpc_strategy, "optimize", optimize)
    prophunt_hpc.PropHuntStrategy(noise={"model": "uniform"}, **QUICK).get_circuit(
        codes.SurfaceCode(3)
    )
    assert not results[0].summary["overlap"]
