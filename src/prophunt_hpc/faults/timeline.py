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
class _Bystanders:
    """Noise on the qubits that stand by while an ancilla of any round is measured or reset.

    Data qubits are then live throughout, so they also wait before their first round and after
    their last.
    """

    recipe: Recipe
    num_data: int
    num_qubits: int
    busy: dict[int, list[int]]  # By step of a round, the ancillas being prepared or measured.
    noisy_steps: set[int]

    @staticmethod
    def of(schedule: Schedule, noise: Noise, recipe: Recipe) -> _Bystanders:
        code, busy, noisy = schedule.code, defaultdict[int, list[int]](list), set[int]()
        for check, gates in enumerate(code.check_gates):
            if layers := [schedule.layers[gate] + recipe.lead for gate in gates]:
                preparing = range(min(layers) - recipe.lead, min(layers))
                measuring = range(max(layers) + 1, max(layers) + 1 + recipe.trail)
                for step in (*preparing, *measuring):
                    busy[step].append(code.num_data + check)
                noisy.update(measuring, preparing if noise.reset_step else ())
        return _Bystanders(recipe, code.num_data, code.num_data + len(code.checks), busy, noisy)

    def add_to(self, step: Step, indices: list[int]) -> None:
        """`indices` are the steps that the running rounds have reached."""
        active = {qubit for qubits in step.values() for qubit in qubits}
        waiting = [qubit for qubit in range(self.num_data) if qubit not in active]
        if waiting and self.recipe.wait.operations:
            step[self.recipe.wait] += waiting
        if self.recipe.bystander and not self.noisy_steps.isdisjoint(indices):
            busy = {qubit for index in indices for qubit in self.busy.get(index, ())}
            step[self.recipe.bystander] = [q for q in range(self.num_qubits) if q not in busy]


@dataclass(frozen=True)
class Timeline:
    """One round. If rounds overlap, it has more steps than a period."""

    period: int
    steps: list[Step]
    measured_at: list[int]  # Each check's step.
    bystanders: _Bystanders | None = None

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
        bystanders = _Bystanders.of(schedule, noise, recipe) if recipe.bystander else None
        end = max(end, max(bystanders.busy, default=0) + 1 - recipe.lead) if bystanders else end
        laid_out = [dict(steps[step]) for step in range(-recipe.lead, end)]
        return Timeline(period, laid_out, measured_at, bystanders)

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
            if indices and self.bystanders:
                self.bystanders.add_to(merged, indices)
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
