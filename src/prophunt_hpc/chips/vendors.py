"""Turns vendors' calibrations into the content of our chip file. docs/chips.md has the formulas."""

from __future__ import annotations

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prophunt_hpc.chips.chip import NATIVE_GATES, Pair, pair_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.textfiles import reason

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "\u00b5s": 1e-6, "ns": 1e-9}
_IBM_TWO_QUBIT_GATES = ("cz", "cx", "ecr")
# An average gate infidelity is these times smaller than the probability of a Pauli error.
_PAULI_ERRORS_AN_INFIDELITY = {1: 3 / 2, 2: 5 / 4}
# A calibration of Google's has no times, so these are from Willow's device specification.
_GOOGLE_LAYER_SECONDS, _GOOGLE_MEASURE_SECONDS = 42e-9 + 25e-9, 600e-9
_GOOGLE_CYCLE = re.compile(r"two_qubit_parallel_(\w+)_gate_xeb_pauli_error_per_cycle")


class _Gate(NamedTuple):
    error: float | None
    seconds: float | None


@dataclass
class _IbmCalibration:
    coherence: dict[int, tuple[float | None, float | None]] = field(default_factory=dict)
    gates: defaultdict[str, dict[tuple[int, ...], _Gate]] = field(
        default_factory=lambda: defaultdict(dict)
    )


def as_chip_data(source: Any) -> dict[str, Any] | None:
    """None if it is from no vendor that is known."""
    try:
        if isinstance(source, Mapping) and "metrics" in source:
            return _from_google(source["metrics"])
        if isinstance(source, Mapping) and "gates" in source:
            return _from_ibm(_ibm_properties(source))
        if hasattr(source, "target"):
            return _from_ibm(_qiskit_target(source.target))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else reason(error)
        raise ProphuntError(f"this vendor's calibration cannot be read: {cause}") from None
    return None


def decay(seconds: float, t1: float, t2: float) -> float:
    """The probability of any Pauli error, once relaxation and dephasing are twirled.

    >>> round(decay(1e-6, 1e-4, 1e-4), 5)
    0.00746
    """
    return -math.expm1(-seconds / t1) / 4 - math.expm1(-seconds / min(t2, 2 * t1)) / 2


def _idling(t1: float, t2: float, layer: float, measurement: float) -> dict[str, float]:
    """A bystander of a measurement gets `wait` and `measure_idle`, so those share its time."""
    return {
        "wait": decay(layer, t1, t2),
        "measure_idle": decay(max(measurement - layer, 0), t1, t2),
        "after_measure": decay(measurement, t1, t2),
    }


def _ibm_properties(data: Mapping[str, Any]) -> _IbmCalibration:
    def values(items: Any) -> dict[str, float]:
        return {each["name"]: each["value"] * _SECONDS.get(each["unit"], 1) for each in items}

    found = _IbmCalibration()
    for gate in data["gates"]:
        own = values(gate["parameters"])
        figures = _Gate(own.get("gate_error"), own.get("gate_length"))
        found.gates[gate["gate"]][tuple(gate["qubits"])] = figures
    for qubit, items in enumerate(data["qubits"]):
        own = values(items)
        found.coherence[qubit] = own.get("T1"), own.get("T2")
        found.gates["measure"][qubit,] = _Gate(own.get("readout_error"), own.get("readout_length"))
    return found


def _qiskit_target(target: Any) -> _IbmCalibration:
    found = _IbmCalibration()
    for qubit in range(target.num_qubits):
        own = target.qubit_properties[qubit] if target.qubit_properties else None
        found.coherence[qubit] = getattr(own, "t1", None), getattr(own, "t2", None)
    for name in {"sx", "measure", *_IBM_TWO_QUBIT_GATES}.intersection(target.operation_names):
        for qubits, own in target[name].items():
            if qubits:
                found.gates[name][qubits] = _Gate(own and own.error, own and own.duration)
    return found


def _from_ibm(found: _IbmCalibration) -> dict[str, Any]:
    name = max(_IBM_TWO_QUBIT_GATES, key=lambda each: len(found.gates[each]))
    if not found.gates[name]:
        raise ValueError(f"it lists no coupler with any of {', '.join(_IBM_TWO_QUBIT_GATES)}")
    rotations = {own[0]: gate.error or 0.0 for own, gate in found.gates["sx"].items()}

    def usual_seconds(kind: str) -> float:
        return statistics.median(
            [own.seconds for own in found.gates[kind].values() if own.seconds] or [0]
        )

    layer, measurement = usual_seconds(name) + usual_seconds("sx"), usual_seconds("measure")
    calibrated = any(t1 for t1, _ in found.coherence.values())
    qubits = []
    for qubit, (t1, t2) in found.coherence.items():
        readout = found.gates["measure"].get((qubit,), _Gate(None, None)).error
        # Where the others have figures, one that has none has failed its calibration.
        dead = rotations.get(qubit, 0) >= 1 or (calibrated and not (t1 and t2))
        idling = _idling(t1, t2, layer, measurement) if t1 and t2 and measurement else {}
        qubits.append({"id": qubit, "dead": dead, "measure": readout, "reset": readout} | idling)
    errors: dict[Pair, list[float]] = defaultdict(list)
    for pair, gate in found.gates[name].items():
        errors[pair_of(*pair)] += [] if gate.error is None else [gate.error]

    def gate2(pair: Pair) -> float | None:
        """With a change of basis on each qubit, which a gate needs at most."""
        if not errors[pair]:
            return None
        turning = _PAULI_ERRORS_AN_INFIDELITY[1] * sum(rotations.get(qubit, 0) for qubit in pair)
        return min(1.0, _PAULI_ERRORS_AN_INFIDELITY[2] * min(errors[pair]) + turning)

    couplers = [{"qubits": pair, "gate2": gate2(pair)} for pair in list(errors)]
    return {"gate": name if name in NATIVE_GATES else None, "qubits": qubits, "couplers": couplers}


def _from_google(metrics: Any) -> dict[str, Any]:
    figures: defaultdict[str, dict[tuple[tuple[int, ...], ...], float]] = defaultdict(dict)
    for metric in metrics["metrics"] if isinstance(metrics, Mapping) else metrics:
        names = metric.get("targets", ())
        places = tuple(tuple(map(int, name.lstrip("q").split("_"))) for name in names)
        for value in metric["values"][:1]:
            figures[metric["name"]][places] = value.get("doubleVal")
    cycles = {
        match[1]: own for name, own in figures.items() if (match := _GOOGLE_CYCLE.fullmatch(name))
    }
    if not cycles:
        raise ValueError("it has no Pauli error for each cycle of parallel XEB")
    gate = "cz" if "cz" in cycles else min(cycles)
    ids = {
        at: n
        for n, at in enumerate(
            sorted({at for own in figures.values() for key in own for at in key})
        )
    }
    qubits = []
    for at, number in ids.items():
        t1, *readout = (
            figures[f"single_qubit_{name}"].get((at,))
            for name in ("idle_t1_micros", "p00_error", "p11_error")
        )
        qubit = {"id": number, "at": list(at), "dead": not t1 or None in readout}
        if t1 and not qubit["dead"]:
            # It has no T2, which is taken to equal T1.
            coherence = t1 * _SECONDS["us"]
            qubit |= _idling(coherence, coherence, _GOOGLE_LAYER_SECONDS, _GOOGLE_MEASURE_SECONDS)
            qubit["measure"] = statistics.fmean(own or 0.0 for own in readout)
        qubits.append(qubit)
    couplers = [
        {"qubits": [ids[at] for at in places], "gate2": rate}
        for places, rate in cycles[gate].items()
    ]
    return {"gate": gate if gate in NATIVE_GATES else None, "qubits": qubits, "couplers": couplers}
