"""Hook-ZNE against distance-scaling ZNE, on two-qubit randomized benchmarking.

As in the paper, a distance d stands for X and Z flips on each logical qubit after each step, and
four distances share the shots for a cubic fit. The prefactor 0.03 is from the authors' released
scripts; without it even d = 13 would leave no signal.
"""

from __future__ import annotations

import functools
import random
from itertools import product

import numpy as np
import stim

from prophunt_hpc.paper.studies.lab import Lab, Outcome, Row
from prophunt_hpc.paper.zne.extrapolation import Fit
from prophunt_hpc.report.figures import new_figure
from prophunt_hpc.seeds import derive_seed

_DEPTH, _SUPPRESSION, _PREFACTOR, _SHOTS = 50, 2.0, 0.03, 20_000
_STEPS = {"DS-ZNE": 2.0, "Hook-ZNE": 0.5}  # The rungs lie so far apart in distance.
_LADDERS = list(product((13, 11, 9), _STEPS))
_CUBIC = Fit("polynomial", 3)


def zne(lab: Lab) -> Outcome:
    seeds = [derive_seed(lab.seed, "rb", trial) for trial in range(1000 if lab.full else 50)]
    errors = np.array(lab.team.spread(_trial, None, seeds)) - 1
    rows: list[Row] = []
    for index, (top, method) in enumerate(_LADDERS):
        sampled, expected, unmitigated = errors[:, index].T
        rows.append(
            {
                "top_distance": top,
                "method": method,
                "bias": abs(float(expected.mean())),
                "sampled_bias": abs(float(sampled.mean())),
                "sampled_bias_sigma": float(sampled.std(ddof=1) / len(seeds) ** 0.5),
                "spread": float(sampled.std(ddof=1)),
                "rms_error": float(np.sqrt((sampled**2).mean())),
                "unmitigated_bias": abs(float(unmitigated.mean())),
            }
        )
    figure, panels = new_figure(9, 3.2, columns=3)
    for axes, key in zip(panels, ("bias", "spread", "rms_error"), strict=True):
        for offset, method in zip((-0.2, 0.2), _STEPS, strict=True):
            own = [row for row in rows if row["method"] == method]
            xs = np.arange(len(own)) + offset
            axes.bar(xs, [row[key] for row in own], 0.4, label=method, log=True)
        axes.set_xticks(range(len(own)), [str(row["top_distance"]) for row in own])
        axes.set(xlabel="largest distance", ylabel=key.replace("rms_", "RMS "))
    panels[0].legend(frameon=False)
    return rows, figure


def _trial(_: None, seed: int) -> list[tuple[float, float, float]]:
    """Each ladder's estimate from shots, from exact expectations, and with no mitigation."""
    steps, results = benchmarking_steps(random.Random(seed)), []
    for top, method in _LADDERS:
        distances = [top - rung * _STEPS[method] for rung in range(4)]
        flips = [_PREFACTOR * _SUPPRESSION ** (-(d + 1) / 2) for d in distances]
        circuits = [noisy_circuit(steps, flip) for flip in flips]
        sampled = []
        for rung, circuit in enumerate(circuits):
            sampler = circuit.compile_detector_sampler(seed=derive_seed(seed, top, method, rung))
            sampled.append(1 - sampler.sample(_SHOTS // 4).any(axis=1).mean())
        exact = [survival(circuit) for circuit in circuits]
        scales, equal = np.array(flips) / flips[0], np.ones(4)
        fits = [_CUBIC.at_zero(scales, values, equal) for values in (sampled, exact)]
        results.append((fits[0], fits[1], exact[0]))
    return results


@functools.cache
def _cliffords() -> dict[str, list[str]]:
    """The fewest native steps for each of the 720 two-qubit Cliffords, up to Paulis."""
    rotations = ("I", "SQRT_X", "SQRT_Y")
    native = [*(f"{a} 0\n{b} 1" for a, b in product(rotations, repeat=2)), "CZ 0 1"]
    found: dict[str, list[str]] = {_name([]): []}
    queue: list[list[str]] = [[]]
    for steps in queue:
        for longer in ([*steps, step] for step in native):
            if found.setdefault(_name(longer), longer) is longer:
                queue.append(longer)
    return found


def _name(steps: list[str], inverse: bool = False) -> str:
    tableau = stim.Circuit("\n".join(["I 0 1", *steps])).to_tableau()
    return str(
        [block.tolist() for block in (tableau.inverse() if inverse else tableau).to_numpy()[:4]]
    )


def benchmarking_steps(rng: random.Random) -> list[str]:
    """Random Cliffords and then their inverse. Paulis would change nothing under Pauli noise."""
    chosen = rng.choices(list(_cliffords().values()), k=_DEPTH)
    steps = [step for clifford in chosen for step in clifford]
    return steps + _cliffords()[_name(steps, inverse=True)]


def noisy_circuit(steps: list[str], flip: float) -> stim.Circuit:
    noise = f"\nX_ERROR({flip}) 0 1\nZ_ERROR({flip}) 0 1\n"
    return stim.Circuit(noise.join([*steps, "M 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]"]))


def survival(circuit: stim.Circuit) -> float:
    """The exact chance that both qubits read as they should."""
    chances = np.array([1.0, 0, 0, 0])
    for error in circuit.detector_error_model():
        if error.type == "error":
            [p], mask = error.args_copy(), sum(1 << target.val for target in error.targets_copy())
            chances = (1 - p) * chances + p * chances[np.arange(4) ^ mask]
    return float(chances[0])
