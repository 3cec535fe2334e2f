"""What each qubit does in each step. The Stim circuits, QASM and the picture all read this.

Qubits are the data, then one ancilla a check. Pooled ancillas take whichever qubit is free.
"""

from __future__ import annotations

import functools
import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from prophunt_hpc.circuits.circuit import Operation
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.recipe import (
    Action,
    Phase,
    Recipe,
    lockstep_overhead,
    recipe_for,
    roles_of,
)
from prophunt_hpc.schedules.rotations import free_rotations, real_rotations, rotation_to_z

GATE_SETS = ("cx", "cz")
Step = dict[Action, list[int]]  # Each action has its qubits. A gate's come as control and target.


def period_of(schedule: AncillaSchedule, noise: Noise) -> int:
    """The steps from one round to the next, in lockstep too."""
    return schedule.period or schedule.depth + lockstep_overhead(noise)


@dataclass(frozen=True)
class Moment:
    """One step of an experiment, with the actions of all rounds that are running."""

    actions: list[tuple[Action, list[int]]]  # Each has its qubits.
    vertices: dict[int, int]  # This has the vertex of each qubit that is a pooled ancilla.
    measured: list[tuple[int, int]]  # Each result has its (check, round) here, in order.


@dataclass(frozen=True)
class Timeline:
    """An experiment's rounds, which are all alike. If they overlap, one outlasts a period."""

    schedule: AncillaSchedule
    noise: Noise
    rounds: int = 1
    gates: str = "cx"

    @property
    def period(self) -> int:
        return period_of(self.schedule, self.noise)

    @property
    def recipe(self) -> Recipe:
        return recipe_for(self.noise, bool(self.schedule.period))

    @cached_property
    def steps(self) -> list[Step]:
        """The steps of one round, with vertices for qubits."""
        schedule, recipe = self.schedule, self.recipe
        code, noise = schedule.code, self.noise
        roles, as_cz = roles_of(code, noise), self.gates == "cz" or noise.rotations
        steps: defaultdict[int, Step] = defaultdict(lambda: defaultdict(list))
        letters: list[dict[int, str]] = [{} for _ in roles]  # This goes by vertex and layer.
        for gate, layer in enumerate(schedule.layers):
            control, target, letter = _physical(code, roles, gate)
            for action in _gate_actions(noise, "CZ" if as_cz else f"C{letter}"):
                steps[layer][action] += [control, target]
            letters[control][layer], letters[target][layer] = "Z", letter
        for vertex, role in enumerate(roles):
            beat()
            busy = set(letters[vertex])
            if recipe.rotation:
                rotations = real_rotations(letters[vertex], recipe.rotation, self.period)
                busy |= {step for step, _ in rotations if noise.hadamard_steps}
            else:
                rotations = (
                    free_rotations(letters[vertex], merged=not noise.x_ancillas) if as_cz else []
                )
            around = _around_gates(recipe, role, busy, self._live_layers(vertex))
            if vertex < code.num_data and self._data_waits_by_step:
                around = []
            for step, action in around + rotations:
                steps[step][action].append(vertex)
        end = max(max(steps) + 1, self.period - recipe.lead)
        # A slow measurement's last steps matter only in these cases.
        if recipe.bystander or schedule.pooled or self._data_waits_by_step:
            end = max(end, max(life.stop for life in self.lives) - recipe.lead)
        return [dict(steps[step]) for step in range(-recipe.lead, end)]

    @cached_property
    def lives(self) -> list[range]:
        """Each ancilla's steps, from its preparation to the end of its measurement."""
        code, extra = self.schedule.code, self.recipe.lead + self.recipe.trail
        live = (self._live_layers(code.num_data + check) for check in range(len(code.checks)))
        return [range(layers.start, layers.stop + extra) for layers in live]

    @cached_property
    def measured_at(self) -> list[int]:
        """Each check's step."""
        num_data, found = self.schedule.num_data, dict[int, int]()
        for index, step in enumerate(self.steps):
            for vertices in (own for action, own in step.items() if action.phase == Phase.MEASURE):
                found |= {vertex - num_data: index for vertex in vertices if vertex >= num_data}
        return [found[check] for check in range(len(found))]

    @property
    def lag(self) -> int:
        """How many periods after its first one a round still runs in."""
        return (len(self.steps) - 1) // self.period

    @cached_property
    def num_qubits(self) -> int:
        ancillas = 1 + max(self._pool.values()) if self._pool else len(self.schedule.code.checks)
        return self.schedule.num_data + ancillas

    @cached_property
    def first_rotations(self) -> list[tuple[Operation, list[int]]]:
        """Where rotations are real, those that set the data for their first gates, or undo that."""
        code, layers = self.schedule.code, self.schedule.layers
        qubits: defaultdict[str, list[int]] = defaultdict(list)
        for qubit, gates in enumerate(code.qubit_gates if self.noise.rotations else ()):
            if gates:
                qubits[LETTERS[code.gate_paulis[min(gates, key=layers.__getitem__)]]].append(qubit)
        return [
            (rotation, own) for letter, own in qubits.items() for rotation in rotation_to_z(letter)
        ]

    @cached_property
    def numbers(self) -> Sequence[int]:
        """As which each qubit is written."""
        schedule = self.schedule
        if not schedule.numbering:
            return range(self.num_qubits)
        return schedule.numbering.numbers(self.num_qubits - schedule.num_data, schedule.pooled)

    def qubit(self, vertex: int, round_: int) -> int:
        num_data = self.schedule.num_data
        if vertex < num_data or not self._pool:
            return vertex
        return num_data + self._pool[vertex - num_data, round_]

    def cycle(self, number: int) -> list[Moment]:
        """One period of the experiment."""
        running = [r for r in range(number, number - self.lag - 1, -1) if 0 <= r < self.rounds]
        moments = []
        for time in range(number * self.period, (number + 1) * self.period):
            reached = {r: at for r in running if (at := time - r * self.period) < len(self.steps)}
            moments += [self._moment(reached)] if reached else []
        return moments

    def lag_of(self, stabilizer: Sequence[int]) -> int:
        """How many periods after its round's first one its last result comes in."""
        return max(self.measured_at[check] for check in stabilizer) // self.period

    def detector_numbers(self, basis: str) -> dict[tuple[int, int], int]:
        """The circuit's number for each (round, stabilizer). The readout is one more round."""
        code = self.schedule.code
        lags = {each: self.lag_of(code.stabilizers[each]) for each in code.stabilizers_in(basis)}
        order = sorted((r + lag, each, r) for r in range(self.rounds) for each, lag in lags.items())
        detectors = [(round_, each) for _, each, round_ in order]
        detectors += [(self.rounds, each) for each in lags if not code.flags[each]]
        return {detector: number for number, detector in enumerate(detectors)}

    def _moment(self, reached: dict[int, int]) -> Moment:
        """`reached` has the step that each running round is at."""
        merged: Step = defaultdict(list)
        results: defaultdict[Action, list[tuple[int, int]]] = defaultdict(list)
        num_data, vertex_of = self.schedule.num_data, dict[int, int]()
        for round_, index in reached.items():
            for action, vertices in self.steps[index].items():
                own = (
                    [self.qubit(vertex, round_) for vertex in vertices] if self._pool else vertices
                )
                merged[action] += own
                vertex_of.update(zip(own, vertices, strict=True) if self._pool else ())
                if action.phase == Phase.MEASURE:
                    results[action] += [(v - num_data, round_) for v in vertices if v >= num_data]
        if self.recipe.bystander or (self._data_waits_by_step and self._is_inner(reached)):
            self._add_waiting_data(merged)
        if self.recipe.bystander:
            self._add_bystanders(merged, reached)
        measured = [result for action in sorted(results) for result in results[action]]
        return Moment(sorted(merged.items()), vertex_of, measured)

    @property
    def _data_waits_by_step(self) -> bool:
        return self.noise.data_always_waits and bool(self.schedule.period)

    @cached_property
    def _live_steps(self) -> frozenset[int]:
        return frozenset().union(*self.lives)

    def _is_inner(self, reached: dict[int, int]) -> bool:
        """Whether some ancilla is live, and the data are being neither prepared nor read."""
        live = self._live_steps
        at_an_end = reached.get(0) == min(live) or reached.get(self.rounds - 1) == max(live)
        return not at_an_end and not live.isdisjoint(reached.values())

    def _add_waiting_data(self, step: Step) -> None:
        """Data qubits are then live throughout: before their first round, and after their last."""
        active = {qubit for qubits in step.values() for qubit in qubits}
        waiting = [qubit for qubit in range(self.schedule.num_data) if qubit not in active]
        if waiting and self.recipe.wait.operations:
            step[self.recipe.wait] += waiting

    def _add_bystanders(self, step: Step, reached: dict[int, int]) -> None:
        recipe, num_data = self.recipe, self.schedule.num_data
        preparing, measuring = set(), set()
        for check, life in enumerate(self.lives):
            for round_, index in reached.items() if self.schedule.code.check_gates[check] else ():
                if index in life[: recipe.lead]:
                    preparing.add(self.qubit(num_data + check, round_))
                elif index in life[len(life) - recipe.trail :]:
                    measuring.add(self.qubit(num_data + check, round_))
        if recipe.bystander and (measuring or (preparing and self.noise.reset_step)):
            step[recipe.bystander] = sorted(set(range(self.num_qubits)) - preparing - measuring)

    @cached_property
    def _pool(self) -> dict[tuple[int, int], int]:
        """The ancilla qubit of each (check, round), if they are pooled. None need be fewer."""
        uses = sorted(
            (life.start + r * self.period, life.stop + r * self.period, check, r)
            for r in range(self.rounds if self.schedule.pooled else 0)
            for check, life in enumerate(self.lives)
        )
        taken, free_from = {}, list[tuple[int, int]]()
        for start, stop, check, round_ in uses:
            reused = free_from and free_from[0][0] <= start
            qubit = heapq.heappop(free_from)[1] if reused else len(free_from)
            heapq.heappush(free_from, (stop, qubit))
            taken[check, round_] = qubit
        return taken

    def _live_layers(self, vertex: int) -> range:
        schedule = self.schedule
        if not schedule.period:
            return range(schedule.depth)
        busy = [schedule.layers[gate] for gate in schedule.code.vertex_gates[vertex]]
        first = min(busy, default=0)
        is_data = vertex < schedule.num_data
        return range(first, first + schedule.period if is_data else max(busy, default=-1) + 1)


def _physical(code: Code, roles: list[str], gate: int) -> tuple[int, int, str]:
    """Control, target and letter. An ancilla in the Z basis is the target of its gates."""
    check, target = code.gates[gate]
    ancilla = code.num_data + check
    if roles[ancilla] == "Z":
        return target, ancilla, "X"
    return ancilla, target, "X" if roles[target] == "Z" else LETTERS[code.gate_paulis[gate]]


def _around_gates(
    recipe: Recipe, role: str, busy: set[int], live: range
) -> list[tuple[int, Action]]:
    timed = [(live.start + step, action) for step, action in recipe.before[role]]
    if recipe.wait.operations:
        timed += [(step, recipe.wait) for step in live if step not in busy]
    # An empty check has no layer of its own, and must not be measured before it is prepared.
    last = live.stop - 1
    return timed + [(max(last + step, -recipe.lead), action) for step, action in recipe.after[role]]


@functools.lru_cache(maxsize=256)
def _gate_actions(noise: Noise, name: str) -> list[Action]:
    """A channel that favours some Paulis follows any free rotations, to mean the same with them."""
    _, *faults = recipe_for(noise, True).gate.operations
    if noise.gate2_paulis and not noise.rotations:
        return [Action(Phase.GATE, (Operation(name),)), Action(Phase.WAIT, tuple(faults))]
    return [Action(Phase.GATE, (Operation(name), *faults))]
