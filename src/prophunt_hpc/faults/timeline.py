"""What each qubit does in each step. The Stim circuits, QASM and the picture all read this.

Qubits are the data, then one ancilla a check.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.recipe import (
    DATA,
    Action,
    Operation,
    Phase,
    Recipe,
    lockstep_overhead,
    recipe_for,
)
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.schedule import Schedule

GATE_SETS = ("cx", "cz")
Step = dict[Action, list[int]]  # Each action's qubits. A gate's come as control, target.
_TURN, _TURN_BACK = (Action(phase, (Operation("H"),)) for phase in (Phase.TURN, Phase.TURN_BACK))


def period_of(schedule: Schedule, noise: Noise) -> int:
    """The steps from one round to the next, in lockstep too."""
    return schedule.period or schedule.depth + lockstep_overhead(noise)


@dataclass(frozen=True)
class Timeline:
    """One round. If rounds overlap, it has more steps than a period."""

    period: int
    steps: list[Step]
    measured_at: list[int]  # Each check's step.

    @staticmethod
    def of(schedule: Schedule, noise: Noise, gates: str = "cx") -> Timeline:
        recipe = recipe_for(noise, bool(schedule.period))
        code, layers = schedule.code, schedule.layers
        steps: defaultdict[int, Step] = defaultdict(lambda: defaultdict(list))
        gate = _as_cz(recipe.gate) if gates == "cz" else recipe.gate
        for (check, qubit), layer in zip(code.gates, layers, strict=True):
            pair = [code.num_data + check, qubit]
            steps[layer][gate] += pair if code.basis_of(check) == "X" else pair[::-1]

        roles = [DATA] * code.num_data + [code.basis_of(c) for c in range(len(code.checks))]
        owned: list[Sequence[int]] = [*code.qubit_gates, *code.check_gates]
        measured_at = []
        for qubit, (role, own_gates) in enumerate(zip(roles, owned, strict=True)):
            beat()
            busy = {layers[each]: code.basis_of(code.gates[each][0]) for each in own_gates}
            timed = _around_gates(recipe, role, set(busy), _live_layers(schedule, role, set(busy)))
            if gates == "cz":
                timed += _turns(role, busy)
            for step, action in timed:
                steps[step][action].append(qubit)
                if role != DATA and action.phase == Phase.MEASURE:
                    measured_at.append(step + recipe.lead)
        period = period_of(schedule, noise)
        end = max(max(steps) + 1, period - recipe.lead)
        return Timeline(period, [dict(steps[s]) for s in range(-recipe.lead, end)], measured_at)

    @property
    def lag(self) -> int:
        """How many periods after its first one a round still runs in."""
        return (len(self.steps) - 1) // self.period

    def cycle(self, number: int, rounds: int) -> list[list[tuple[Action, list[int]]]]:
        """One period of an experiment. Each step has the actions of all rounds that are running."""
        ages = [age for age in range(self.lag + 1) if 0 <= number - age < rounds]
        cycle = []
        for offset in range(self.period):
            merged: Step = defaultdict(list)
            indices = [i for age in ages if (i := offset + age * self.period) < len(self.steps)]
            for index in indices:
                for action, qubits in self.steps[index].items():
                    merged[action] += qubits
            if indices:
                cycle.append(sorted(merged.items()))
        return cycle

    def detector_numbers(self, checks: range, rounds: int) -> dict[tuple[int, int], int]:
        """The circuit's number for each (round, check). A round after the last is the readout."""
        lags = {check: self.measured_at[check] // self.period for check in checks}
        order = sorted((r + lags[c], c, r) for r in range(rounds) for c in checks)
        detectors = [(r, c) for _, c, r in order] + [(rounds, c) for c in checks]
        return {detector: number for number, detector in enumerate(detectors)}


def _live_layers(schedule: Schedule, role: str, busy: set[int]) -> range:
    if not schedule.period:
        return range(schedule.depth)
    first = min(busy, default=0)
    return range(first, first + schedule.period if role == DATA else max(busy, default=-1) + 1)


def _around_gates(
    recipe: Recipe, role: str, busy: set[int], live: range
) -> list[tuple[int, Action]]:
    timed = [(live.start + step, action) for step, action in recipe.before[role]]
    if recipe.wait.operations:
        timed += [(step, recipe.wait) for step in live if step not in busy]
    # An empty check has no layer of its own, and must not be measured before it is prepared.
    last = live.stop - 1
    return timed + [(max(last + step, -recipe.lead), action) for step, action in recipe.after[role]]


def _as_cz(gate: Action) -> Action:
    return gate._replace(operations=(Operation("CZ"), *gate.operations[1:]))


def _turns(role: str, busy: dict[int, str]) -> list[tuple[int, Action]]:
    """An H before and after each run of gates that target this qubit, which makes them CZs."""
    targeted_by = "X" if role == DATA else "Z"
    turns = []
    for basis, run in groupby(sorted(busy), busy.__getitem__):
        layers = list(run)
        if basis == targeted_by:
            turns += [(layers[0], _TURN), (layers[-1], _TURN_BACK)]
    return turns
