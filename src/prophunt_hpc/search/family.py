"""All that the search asks of a family of circuits. docs/architecture.md says how to add one."""

from __future__ import annotations

import math
import random
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Protocol, TypeVar

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.search.effort import Budget, Effort
from prophunt_hpc.search.hunt.samples import AnyHunt
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.scoring import Scoring
from prophunt_hpc.search.tilted_sampling import Trial

# A schedule is a family's own description of one of its circuits. It is small and immutable.
S = TypeVar("S", bound=Hashable)


@dataclass(frozen=True)
class Candidate(Generic[S]):
    schedule: S
    group: int = 0  # Its gates are tied by the search's group with this number. Group 0 ties none.
    score: float = math.inf
    trial: Trial | None = None
    strategy: str | None = None  # This names the kind of cooling run that found it.
    # The distance objective keeps a proved lower bound, and the number of errors of that weight.
    distance: int = 0
    count: int | None = None

    def with_trial(self, trial: Trial) -> Candidate[S]:
        return replace(self, trial=(self.trial or Trial()) + trial)


class Costs(NamedTuple):
    """What a circuit spends, apart from its error rate."""

    depth: int  # A round has so many layers of two-qubit gates.
    period: int  # A round takes so many steps.
    flags: int = 0
    excess: int = 0  # It passes the user's caps by so many steps.
    # If circuits differ in their total noise, this has it in steps of idling as noisy as a gate.
    noise_steps: float | None = None


class ScoreTraits(NamedTuple):
    """How far a scoring can be relied on, which decides the share of the time for trials."""

    rough: bool = False  # Circuits of one score differ much in their error rates.
    slow: bool = False  # Time does more good in longer cooling runs than in trials.
    complete: bool = True  # If runs from scratch agree on a best score, no better one is likely.


@dataclass(frozen=True)
class Generation(Generic[S]):
    """What every chain of one generation starts from."""

    family: Family[S]
    scoring: Scoring
    groups: list[Group]
    parents: list[Candidate[S]]  # These are the best so far, best first.
    origins: list[tuple[str, int]]  # These strategies and groups found the members, best first.
    effort: Effort  # Each chain gets this much.
    number: int
    stalled: int  # So many generations before it found nothing better.
    rediscovered: bool = False  # Runs from scratch keep reaching the best score.


@dataclass(frozen=True)
class Cooled(Generic[S]):
    """The result of one cooling run."""

    candidate: Candidate[S]
    moves: int
    independent: bool  # It had neither a parent nor ties, so it is evidence of convergence.


class Family(Protocol[S]):
    """Circuits that all do one job under one noise. It is sent to every rank."""

    @property
    def decoder(self) -> Decoder:
        """Trials use it."""

    @property
    def distance(self) -> int:
        """No circuit of the family has a larger distance."""

    @property
    def num_gates(self) -> int:
        """A round has about so many two-qubit gates, by which work is budgeted."""

    @property
    def seeks_distance(self) -> bool: ...

    @property
    def anneals_on_from_hunt(self) -> bool:
        """Else the hunt is left out where annealing follows, since its work would be lost."""

    def no_symmetry(self) -> Group:
        """The group that ties no gates."""

    def symmetry_groups(self, seed: int, seconds: float) -> list[Group]:
        """Groups that may tie gates together, as many as are found in the time."""

    def built_starts(self, seed: int) -> list[S]:
        """Good circuits that take no search, so that even a very large problem has some."""

    def impossible_cap(self) -> str | None:
        """Why no circuit can meet the user's caps, if that is plain."""

    def within_caps(self, schedule: S, seed: int, seconds: float) -> S:
        """Much the same circuit within the user's caps, or else as near to them as it will go."""

    def point(self, schedule: S) -> Point:
        """Its noisy circuits, with the search's decoder."""

    def costs(self, schedule: S) -> Costs: ...

    def first_scoring(self) -> Scoring: ...

    def last_scoring(self) -> Scoring:
        """One that sees some logical error in any circuit, however large its distance."""

    def suited_scoring(self, scoring: Scoring, best: S, group: Group) -> Scoring:
        """The scoring that the best circuit so far calls for."""

    def traits(self, scoring: Scoring) -> ScoreTraits: ...

    def score(self, scoring: Scoring, schedule: S, group: Group | None = None) -> float:
        """The predicted error rate of a round. A group that the circuit has only saves time."""

    def hunt(self, schedule: S, solver: Solver, seed: int, deadline: float) -> AnyHunt[S]:
        """One iteration of the paper's loop, from this schedule."""

    def cooling_run(
        self, generation: Generation[S], budget: Budget, rng: random.Random
    ) -> Cooled[S] | None:
        """Takes some of the budget, and anneals one circuit. None means that it had no start."""
