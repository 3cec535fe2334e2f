"""Noise models: how often each operation fails, and how long it takes."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

# Layer time over coherence time, from the PropHunt paper's idle study.
IDLE_POINTS = {"neutral-atoms": 3e-8, "atoms-with-movement": 1e-4, "superconducting": 4.5e-4}
RATES = (
    "gate1",
    "gate2",
    "reset",
    "measure",
    "measure_idle",
    "wait",
    "data_reset",
    "data_measure",
    "hadamard",
)
_ALL_RATES = (*RATES, "layer", "after_measure")
CALIBRATED = ("gate2", "reset", "measure", "wait")  # A calibration can set these, place by place.
# These are in Stim's order. A gate's first letter is its ancilla's, which is prepared in |+>.
ONE_QUBIT_PAULIS = ("X", "Y", "Z")
TWO_QUBIT_PAULIS = tuple(first + second for first in "IXYZ" for second in "IXYZ")[1:]
_MOST_ROWS_SHOWN = 1000


class Rate(NamedTuple):
    """One row of a calibration. None fits every check or qubit, and the last row that fits wins."""

    operation: str
    check: int | None
    qubit: int | None
    rate: float


@dataclass(frozen=True)
class Noise:
    """The probability of each channel, and the shape of a round. Circuits say where they go."""

    gate1: float = 0  # This depolarizes after H.
    gate2: float = 0  # This follows a two-qubit gate.
    reset: float = 0  # A flip of a freshly prepared ancilla.
    measure: float = 0  # A flip of an ancilla's result.
    measure_idle: float = 0  # Depolarizing on the other qubits, while any are measured or reset.
    wait: float = 0  # A qubit gets this when it sits out a step.
    layer: float = 0  # Depolarizing on every qubit, after every layer of gates.
    data_reset: float = 0  # A flip of a data qubit as the experiment begins.
    data_measure: float = 0  # A flip of a data qubit's result as it ends.
    prepare_steps: int = 1
    measure_steps: int = 1
    hadamards: bool = True  # Else an ancilla is prepared and measured in its own basis.
    reset_step: bool = False  # Else the reset is part of the measurement.
    # Each Pauli's share of `wait` and of `gate2`, unless they depolarize.
    wait_paulis: tuple[float, ...] = ()
    gate2_paulis: tuple[float, ...] = ()
    x_ancillas: bool = False  # Whether a Z check's ancilla too is prepared in |+>.
    ancillas_wait: bool = True  # Else `wait` spares them.
    # From its reset, in the first ancilla's step, to its readout in the last one's, unless no
    # ancilla is live.
    data_always_waits: bool = False
    # With `rotations`, all gates are CZ, and a qubit changes basis only where it must.
    rotations: bool = False
    hadamard: float = 0  # This depolarizes after each such change.
    hadamard_steps: int = 0
    after_measure: float = 0  # On a chip or in a given circuit, this depolarizes a measured qubit.
    calibration: tuple[Rate, ...] = ()

    @staticmethod
    def of(p: float, idle: float = 0.0, model: str = "prophunt", **given: Any) -> Noise:
        multiples = MODELS[model]
        scaled = {name: float(getattr(multiples, name) * p) for name in RATES}
        values: dict[str, Any] = scaled | {"layer": 0.75 * -math.expm1(-idle)} | given
        noise = replace(multiples, **values)
        rotations = noise.rotations or bool(noise.hadamard or noise.hadamard_steps)
        # A channel that favours some Paulis must mean the same on every ancilla.
        x_ancillas = noise.x_ancillas or rotations or bool(noise.wait_paulis or noise.gate2_paulis)
        return replace(noise, rotations=rotations, x_ancillas=x_ancillas)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        numbers = (getattr(self, name) for name in _ALL_RATES)
        return hash((*numbers, *(row.rate for row in self.calibration)))

    @cached_property
    def uncalibrated(self) -> Noise:
        return replace(self, calibration=())

    def as_data(self, most_rows: float = _MOST_ROWS_SHOWN) -> dict[str, Any]:
        """A long calibration is given by its length."""
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        rows = len(self.calibration)
        return data | {"calibration": f"{rows} rows"} if rows > most_rows else data

    @cached_property
    def digest(self) -> str:
        """It covers the fields that differ from a noiseless model, so a new one renames nothing."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        departures = {field.name: value for field, value in values if value != field.default}
        return hashlib.sha256(repr(departures).encode()).hexdigest()

    def probabilities(self) -> list[float]:
        own = [getattr(self, name) for name in _ALL_RATES]
        return own + [row.rate for row in self.calibration]

    def ratio_to(self, other: Noise) -> float | None:
        """If the two differ only by one factor on all their rates, that factor."""
        if (self.silenced(), len(self.calibration)) != (other.silenced(), len(other.calibration)):
            return None
        pairs = list(zip(self.probabilities(), other.probabilities(), strict=True))
        ratio = sum(own for own, _ in pairs) / (sum(its for _, its in pairs) or math.inf)
        return ratio if all(math.isclose(own, ratio * its) for own, its in pairs) else None

    def silenced(self) -> Noise:
        """The same rounds, with nothing failing."""
        zeros: dict[str, Any] = dict.fromkeys(_ALL_RATES, 0.0)
        return replace(self, **zeros, calibration=())

    def rate(self, operation: str, check: int | None, qubit: int | None) -> float:
        """A data qubit's wait has no check, an ancilla's own no qubit, and a link neither."""
        spared = operation == "wait" and check is not None and not self.ancillas_wait
        common = -1, 0.0 if spared else getattr(self, operation)
        keys = ((operation, own, its) for own in (check, None) for its in (qubit, None))
        return max(self._last_rows.get(key, common) for key in keys)[1]

    @cached_property
    def _last_rows(self) -> dict[tuple[str, int | None, int | None], tuple[int, float]]:
        return {row[:3]: (place, row.rate) for place, row in enumerate(self.calibration)}

    def has(self, operation: str) -> bool:
        """Whether that rate is above zero anywhere."""
        return bool(getattr(self, operation)) or operation in self._calibrated_above_zero

    def varies(self, operation: str) -> bool:
        """Whether that rate depends on the check or the qubit."""
        spared = operation == "wait" and not self.ancillas_wait
        return spared or (bool(self.calibration) and operation in CALIBRATED)

    @cached_property
    def _calibrated_above_zero(self) -> set[str]:
        return {row.operation for row in self.calibration if row.rate}

    @property
    def depends_on_depth(self) -> bool:
        return self.has("layer") or self.has("wait")

    @property
    def ancilla_steps(self) -> int:
        return self.prepare_steps + self.measure_steps + 2 * self.hadamard_steps


def shares(weights: dict[str, float], paulis: tuple[str, ...]) -> tuple[float, ...]:
    """The share of each of these Paulis. Depolarizing noise has equal ones, and gives none."""
    own = [weights.get(pauli, 0.0) for pauli in paulis]
    return () if len(set(own)) == 1 else tuple(weight / sum(own) for weight in own)


# Each rate is a multiple of p. docs/noise.md says where each differs from its source.
_UNIFORM = Noise(gate2=1, reset=1, measure=1, wait=1, hadamards=False, reset_step=True)
_BLOQADE_CZ = (
    dict.fromkeys(TWO_QUBIT_PAULIS, 1.43)
    | dict.fromkeys(("IX", "IY", "XI", "YI"), 2.275)
    | {"IZ": 15.13, "ZI": 15.13, "ZZ": 14.28}
)
MODELS = {
    # The PropHunt authors' released code.
    "prophunt": Noise(gate1=1, gate2=1, measure=1),
    # This follows Gidney, Newman, Fowler and Broughton (2021).
    "si1000": Noise(
        gate1=0.1,
        gate2=1,
        reset=2,
        measure=5,
        measure_idle=2,
        wait=0.1,
        data_reset=2,
        data_measure=5,
        reset_step=True,
    ),
    # This follows Bravyi et al. (2024).
    "uniform": _UNIFORM,
    # The Unitary Foundation's qLDPC challenge.
    "challenge": replace(
        _UNIFORM, ancillas_wait=False, data_always_waits=True, data_reset=1, data_measure=1
    ),
    # This follows Ye and Delfosse (2025).
    "ion_chain": replace(
        _UNIFORM, gate1=0.1, reset=0.1, measure=0.1, wait=0.01, measure_steps=30, x_ancillas=True
    ),
    # The two-zone model in QuEra's Bloqade 0.16, whose gates fail with p = 6.5e-3.
    "neutral_atom": replace(
        _UNIFORM,
        gate2_paulis=shares(_BLOQADE_CZ, TWO_QUBIT_PAULIS),
        wait=0.166,
        wait_paulis=shares({"X": 3.066, "Y": 3.066, "Z": 4.639}, ONE_QUBIT_PAULIS),
        hadamard=0.189,
    ),
}
DEFAULT_MODEL = "uniform"
OWN = "own"  # This stands for the noise that a given circuit has.
# This is `after_measure`, as a multiple of p. Ancilla schedules always reset, and have none.
AFTER_MEASUREMENT = {"si1000": 1}
GATES_AT_ONCE = {"ion_chain": 1}  # Unless the config says otherwise.
