"""The C++ kernels. native/bind/ defines these names, and each header says how its part works.

Vertices are the data qubits, then the checks' ancillas. A Pauli is 1 (X), 2 (Z) or 3 (Y), in its
qubit's frame. A sector is one memory experiment's share of the detectors. Work is counted in
operations of about a nanosecond, so budgets give the same result on any machine.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = Sequence[int]
_Bytes: TypeAlias = NDArray[np.uint8]
_Rows: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32]]  # Items, and where each row starts.
_Timed: TypeAlias = list[tuple[int, int]]  # Each fault comes with its round.
_Pairs: TypeAlias = Sequence[tuple[int, int]]
_Primitive: TypeAlias = tuple[int, _Ints, int, _Ints, _Ints, int, Sequence[float]]
# All steps, each kind's (depth, period), the kind that moves, its first gate, and a label mask.
_RewriteState: TypeAlias = tuple[_Ints, _Pairs, int, int, int]
_Channels: TypeAlias = Sequence[Sequence[Sequence[float]]]
_Site: TypeAlias = list[list[int]]  # Errors: a vertex, a Pauli, and the layer that it follows.
# Sector, subgraph detectors, gate errors, verified changes, and the number of candidates tried.
_Finding: TypeAlias = tuple[int, list[int], list[list[int]], list[list[int]], int]

class Tanner:
    """A code's gates as (check, target vertex, Pauli), and its stabilizers as (checks, is a flag).

    `sectors` has each check's. A label is the observables that an X or a Z on a qubit flips.
    """

    def __init__(
        self,
        num_data: int,
        gates: Sequence[tuple[int, int, int]],
        stabilizers: Sequence[tuple[_Ints, bool]],
        sectors: _Ints,
        num_sectors: int,
        x_labels: _Ints,
        z_labels: _Ints,
        /,
    ) -> None: ...
    def syndrome(self, qubit: int, pauli: int, /) -> list[int]:
        """The stabilizers that this error flips, by their places in their sector."""

class Ties:
    """The orbits of gates under a free group, whose elements permute the vertices."""

    orbit_of: list[int]
    def __init__(self, code: Tanner, elements: Sequence[_Ints], /) -> None: ...
    def __len__(self) -> int: ...

class Horizon:
    """The room that a schedule has. schedules/horizon.py says what each part is; 0 means none."""

    def __init__(
        self,
        depth: int,
        period: int,
        check_window: int,
        qubit_window: int,
        rotation_steps: int,
        ancilla_steps: int,
        max_ancillas: int,
        max_gates: int,
        kept: _Pairs,
        /,
    ) -> None: ...

class Exclusion:
    """Gates on one qubit: they keep their distance, and lie within a window."""

    gates: list[int]
    def spacing(self, one: int, other: int, horizon: Horizon, /) -> tuple[int, int]:
        """The least and the most layers between the gates in these places."""

class Parity:
    """Of these pairs of gates, an even or an odd number must come in the order given."""

    pairs: list[tuple[int, int]]
    odd: bool

class Constraints:
    """All that makes a schedule valid. With ties, they speak of orbits in the place of gates."""

    exclusions: list[Exclusion]
    parities: list[Parity]
    contradictory: bool  # This is set only if that is plain. Others may have no solution either.
    def __init__(self, code: Tanner, ties: Ties | None, /) -> None: ...
    def collision(self, layers: _Ints, /) -> tuple[int, int] | None:
        """A vertex, and the layer in which it has two gates."""

    def disturbance(self, layers: _Ints, /) -> tuple[int, int] | None:
        """A check, and the stabilizer whose value it makes random."""

    def fits(self, layers: _Ints, horizon: Horizon, /) -> bool: ...
    def earliest_within(self, layers: _Ints, horizon: Horizon, /) -> list[int] | None:
        """The same orders with every gate as early as it can be, if they fit the horizon."""

class NoiseTable:
    """Each gate's and vertex's kind, and each kind's rates, from schedules/noise_table.py."""

    def __init__(
        self,
        code: Tanner,
        gate_channels: _Channels,
        gate_kinds: _Ints,
        qubit_channels: _Channels,
        vertex_kinds: _Ints,
        period_reset_measure_and_rotation_steps: tuple[int, int, int, int],
        halves: bool,
        /,
    ) -> None: ...

def row_reduce(rows: NDArray[np.uint64], /) -> list[int]:
    """Reduces the rows in place, over GF(2), and returns the pivots' columns."""

class FaultList:
    """Faults as the detectors that they light and a word of the observables that they flip."""

    num_detectors: int
    graphlike: bool
    def __init__(self, detectors: Sequence[_Ints], labels: _Ints, /) -> None: ...
    def __len__(self) -> int: ...
    def columns(self) -> list[tuple[list[int], int]]: ...
    def shortest_cycle(self) -> list[int]:
        """A lightest logical error among the faults that are edges."""

    def lightest_logical(self, work: int, /) -> list[int] | None:
        """Empty if there is none, and None if the work ran out."""

    def sample_logicals(self, slack: int, most: int, work: int, seed: int, /) -> list[list[int]]:
        """Lightest first, up to `slack` faults above the lightest found."""

class ErrorModel:
    """One sector's merged faults in all rounds. It equals Stim's model of the circuit."""

    def __init__(
        self, code: Tanner, noise: NoiseTable, layers: _Ints, sector: int, rounds: int, /
    ) -> None: ...
    def __len__(self) -> int: ...
    def problem(self) -> FaultList: ...
    def probability(self, fault: int, /) -> float: ...
    def detectors(self, fault: int, /) -> list[tuple[int, int]]:
        """The detectors that it lights, each as (round, stabilizer)."""

    def causes(self, fault: int, /) -> list[tuple[_Site, int, list[list[int]]]]:
        """Each with its round, and the (gate, Pauli on ancilla, Pauli on target) that give it."""

class LogicalSearch:
    """An exhaustive search for logical errors among any faults, which `symmetries` permute."""

    def __init__(
        self, detectors: Sequence[_Ints], labels: NDArray[np.uint64], symmetries: Sequence[_Ints], /
    ) -> None: ...
    def fault_list(self) -> FaultList: ...
    def exhaust(
        self, weight: int, share: int, shares: int, most: int, expected_work: float, budget: int, /
    ) -> tuple[list[list[int]], bool, int]:
        """One share's errors of up to this weight, whether it was searched whole, and the work."""

def track_faults(
    primitives: Sequence[_Primitive], qubits: int, results: int, /
) -> tuple[list[list[int]], list[float], list[list[int]]]:
    """Each merged fault's symptoms, rate and one location. faults/frame_tracker.hpp has more."""

class CircuitSearch:
    """The same for faults that repeat in time. A core is a logical error with time collapsed.

    A fault lists the (delay, stabilizer)s that it lights, and the rounds that it can start in.
    """

    def __init__(
        self,
        faults: Sequence[tuple[_Pairs, _Ints]],
        labels: NDArray[np.uint64],
        rounds: int,
        num_stabilizers: int,
        symmetries: Sequence[_Ints],
        /,
    ) -> None: ...
    def exhaust(
        self, weight: int, share: int, shares: int, most: int, expected_work: float, budget: int, /
    ) -> tuple[list[_Timed], bool, int]: ...
    def sample(self, weight: int, most: int, work: int, seed: int, /) -> list[_Timed]:
        """Errors from the lightest cores that sampling finds."""

    def any_errors(self, weight: int, most: int, work: int, seed: int, /) -> list[_Timed]:
        """Errors of up to this weight, from each core as soon as it is sampled."""

    def cores(self, weight: int, most: int, work: int, /) -> tuple[list[_Timed], bool]:
        """Also whether they are all."""

    def sample_cores(self, weight: int, most: int, work: int, seed: int, /) -> list[_Timed]: ...
    def along_shortest_cycle(self) -> tuple[int, _Timed] | None:
        """If all cores are made of edges: a lower bound, and an error from the lightest."""

    def count_with_images(self, errors: Sequence[_Timed], most: int, /) -> int: ...

class ScheduleSearch(CircuitSearch):
    """The search of a schedule's memory. `labels` has rows for X errors, and then for Z errors."""

    def __init__(
        self,
        code: Tanner,
        noise: NoiseTable,
        layers: _Ints,
        sector: int,
        rounds: int,
        labels: NDArray[np.uint64],
        symmetries: Sequence[_Ints],
        /,
    ) -> None: ...
    def on_qubits(self, errors: _Pairs, /) -> _Timed:
        """The code's own logical operator, given as (qubit, Pauli), as faults."""

    def site(self, fault: int, /) -> _Site: ...
    def placed(self, error: _Timed, model: ErrorModel, /) -> list[int]:
        """The same faults by their numbers in a model of enough rounds."""

class Subgraph:
    """Some detectors' own faults. It is ambiguous if they hold a logical error."""

    detectors: list[int]
    faults: list[int]
    ambiguous: bool

class SubgraphGrower:
    def __init__(self, model: ErrorModel, /) -> None: ...
    def grow(self, most_detectors: int, seed: int, /) -> Subgraph:
        """From a random fault, until it is ambiguous."""

    def around(self, faults: _Ints, /) -> Subgraph: ...
    def problem(self, subgraph: Subgraph, /) -> FaultList: ...

def screen(
    constraints: Constraints, model: ErrorModel, subgraph: Subgraph, error: _Ints, seed: int, /
) -> _Finding:
    """The valid changes to the gates behind an error that remove the subgraph's ambiguity."""

def resolve(
    code: Tanner,
    constraints: Constraints,
    noise: NoiseTable,
    layers: _Ints,
    rounds: int,
    findings: Sequence[_Finding],
    /,
) -> tuple[list[int], int]:
    """The layers after one change for each finding that still holds, and how many that made."""

def settle(
    ties: Ties, constraints: Constraints, layers: _Ints, horizon: Horizon, steps: int, seed: int, /
) -> list[int] | None:
    """Valid layers near these, by local search."""

class LightOperators:
    """Light logical operators, each as (qubit, Pauli) factors, for the operator score."""

    def __init__(self, code: Tanner, ties: Ties, logicals: Sequence[_Pairs], /) -> None: ...

class Annealer:
    """A walk over one family's circuits, each given by the step of every operation.

    One method that chooses the score is called first. It returns the score of the start.
    """

    current: list[int]
    best: list[int]
    current_score: float
    best_score: float
    set_counts: list[float]  # These are the logical errors of a round, by weight.
    non_edges: int  # So many faults light more than two detectors.
    def count_sets(self, cutoff: int, rounds: int, work_limit: int, /) -> float: ...
    def sum_paths(self, cutoff: int, /) -> float: ...
    def sum_paths_locally(self, scale: float, /) -> float: ...
    def count_sets_and_faults(self, cutoff: int, rounds: int, work: int, /) -> float: ...
    def count_faults(self, distance: int, /) -> float: ...
    def listed_faults(self) -> list[tuple[list[int], int, float]]:
        """Each merged fault of the current circuit has its detectors, label and probability."""

    def cool(
        self, hot: float, cold: float, moves: float, work: float, seconds: float, seed: int, /
    ) -> int:
        """Until the first of the three budgets ends. Returns the moves made."""

class ScheduleAnnealer(Annealer):
    """It walks over a code's valid layers, and has three more scores.

    `non_edge` is for matching: the cost, in log score, of a fault that lights more than two
    detectors.
    """

    def __init__(
        self,
        code: Tanner,
        noise: NoiseTable,
        ties: Ties,
        constraints: Constraints,
        layers: _Ints,
        horizon: Horizon,
        non_edge: float | None,
        /,
    ) -> None: ...
    def use_operators(self, operators: LightOperators, weights: Sequence[float], /) -> float: ...
    def use_exposure(self) -> float: ...
    def use_covers(
        self, cutoff: int, most_wrong: int | None, symmetries: Sequence[_Ints], /
    ) -> float: ...
    def add_covers(self, covers: Sequence[tuple[_Pairs, int, _Pairs, int, int]], /) -> float: ...
    def raise_penalties(self) -> float:
        """Makes the covers that it now has cost more. Returns how many those are."""

    def hook_blame(self) -> list[float]:
        """For each orbit's leading check, the share of the score that its hooks have a part in."""

class ScoredRounds:
    """Rounds of given circuits. search/in_place/scored_rounds.py describes them for this."""

    def __init__(self, num_detectors: int, /) -> None: ...
    def add_circuit(
        self, rounds: Sequence[object], qubits: int, results: int, steps: _Ints, /
    ) -> None: ...
    def labels_apart_from(self, others: int, /) -> int:
        """Those that no single X or Z error flips with one of the others or their detectors."""

class OrderRules:
    """What keeps one kind of round valid.

    Each gate has lists of (gates, least, most), which lie so many steps from it. Of each list of
    `orders`, an even number of the pairs may be reversed.
    """

    def __init__(
        self,
        neighbours: Sequence[Sequence[tuple[_Ints, int, int]]],
        orders: Sequence[_Pairs],
        depth: int,
        /,
    ) -> None: ...
    def settle(self, steps: _Ints, tries: int, seed: int, /) -> list[int] | None:
        """Valid steps near these, by local search."""

class RewriteAnnealer(Annealer):
    """It walks over the valid steps of one kind of round."""

    def __init__(
        self, rounds: ScoredRounds, rules: OrderRules, state: _RewriteState, non_edge: float, /
    ) -> None: ...

class MeasuredCode:
    """An operator is its basis, its forms as (support, passage), its clashes and its products."""

    def __init__(
        self,
        rounds: int,
        layers: int,
        neighbours: Sequence[_Ints],
        operators: Sequence[tuple[int, Sequence[tuple[_Ints, _Ints]], _Ints, _Ints]],
        product_bases: _Ints,
        labels: Sequence[_Ints],
        /,
    ) -> None: ...
    def find_trees(self) -> bool:
        """It must come before any operator is moved. Returns whether each has a tree."""

class Placer:
    """native/contraction/placer.hpp explains it, and contraction_moves.hpp its state."""

    state: list[int]
    def __init__(self, code: MeasuredCode, /) -> None: ...
    def adopt(self, gates: Sequence[_Ints], allowed_rounds: _Ints, /) -> None: ...
    def settle(self, order: _Ints, most_placements: int, seed: int, /) -> bool: ...

class ContractionAnnealer(Annealer):
    """It walks over the rounds and trees of a code's operators, as states of a placer."""

    def __init__(
        self,
        placer: Placer,
        rates: Sequence[tuple[float, float, float, float, float, float, Sequence[float]]],
        wait_shares: Sequence[float],
        non_edge: float,
        /,
    ) -> None: ...

class RewriteHunt:
    """native/rewrite/rewrite_hunt.hpp explains it."""

    grower: SubgraphGrower
    steps: list[int]
    def __init__(
        self, rounds: ScoredRounds, rules: OrderRules, state: _RewriteState, /
    ) -> None: ...
    def faults(self) -> list[tuple[list[int], int]]: ...
    def gates_behind(self, faults: _Ints, /) -> list[int]: ...
    def remove(
        self, detectors: _Ints, gates: _Ints, tries: int, keep: bool, seed: int, /
    ) -> tuple[int, bool]: ...

class SparseFaults:
    """Any detector error model's faults, with any number of observables."""

    num_detectors: int
    num_observables: int
    @staticmethod
    def parse(text: str, num_detectors: int, num_observables: int, /) -> SparseFaults: ...
    def __len__(self) -> int: ...
    def merged(self) -> SparseFaults: ...
    def ambiguous(self) -> bool: ...
    def probabilities(self) -> NDArray[np.float64]: ...
    def detectors(self) -> _Rows: ...
    def observables(self) -> _Rows: ...

class FaultSampler:
    """Draws faults by their rates, and adds their effects to bit-packed shots."""

    def __init__(self, faults: SparseFaults, /) -> None: ...
    def rates(self) -> NDArray[np.float64]: ...
    def draw(self, faults: NDArray[np.int32], seed: int, /) -> None: ...
    def apply(self, faults: NDArray[np.int32], events: _Bytes, flips: _Bytes, /) -> None: ...
    def apply_at_random(
        self, counts: NDArray[np.int64], seed: int, events: _Bytes, flips: _Bytes, /
    ) -> None: ...

def instruction_sets() -> list[str]: ...
def sectors_of(faults: SparseFaults, /) -> list[int]: ...

class FaultParts:
    """A model whose Y faults are each the sum of two parts, an X and a Z."""

    parts: SparseFaults
    def __init__(self, faults: SparseFaults, /) -> None: ...
    def pairs(self) -> NDArray[np.int32]: ...

class PropagationSettings:
    def __init__(self, **settings: float) -> None: ...

class RelaySettings:
    def __init__(self, **settings: int) -> None: ...

class EnsembleSettings:
    def __init__(self, **settings: int) -> None: ...

class Relay:
    """Relay-BP. `decode` fills `answers` with observables, and marks the unsolved shots."""

    def __init__(
        self,
        faults: SparseFaults,
        settings: RelaySettings,
        beliefs: PropagationSettings,
        instruction_set: int,
        /,
    ) -> None: ...
    def decode(self, events: _Bytes, answers: _Bytes, unsolved: NDArray[np.bool_], /) -> None: ...

class JointRelay:
    """The same on X and Z together, with an ensemble for hard shots."""

    def __init__(
        self,
        model: FaultParts,
        settings: EnsembleSettings,
        beliefs: PropagationSettings,
        instruction_set: int,
        /,
    ) -> None: ...
    def decode(self, events: _Bytes, answers: _Bytes, unsolved: NDArray[np.bool_], /) -> None: ...

class ClusterSolver:
    """The last resort: grows clusters by the odds, and always finds faults that fit."""

    def __init__(self, faults: SparseFaults, order: int, /) -> None: ...
    def solve(self, lit: _Bytes, odds: NDArray[np.float64], /) -> list[int]: ...
