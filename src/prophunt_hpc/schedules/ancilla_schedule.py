"""A schedule: the layer of every gate in one round."""

from __future__ import annotations

import hashlib
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from prophunt_hpc.codes.checked import stabilizer_name
from prophunt_hpc.codes.code import Code, content_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.numbering import Numbering


@dataclass(frozen=True)
class AncillaSchedule:
    """One cycle of syndrome measurement: all that a schedule file holds.

    With a `period`, rounds overlap: round r runs each gate at step layer + r * period. With none,
    they run in lockstep: all ancillas are prepared together, and measured together.
    """

    code: Code
    layers: tuple[int, ...]  # Each gate has its layer here.
    period: int | None = None
    pooled: bool = False  # Each ancilla takes any qubit that is free, and may outlive the period.
    numbering: Numbering | None = field(
        default=None, compare=False
    )  # It changes only how qubits are written.

    @cached_property
    def depth(self) -> int:
        """The number of layers of two-qubit gates."""
        return 1 + max(self.layers)

    @cached_property
    def packed_layers(self) -> bytes:
        return array("I", self.layers).tobytes()

    @property
    def num_data(self) -> int:
        return self.code.num_data

    @property
    def x_checks(self) -> list[list[tuple[int, int]]]:
        """Each X check's gates as (data qubit, layer), in time order."""
        return self._timed_checks("X")

    @property
    def z_checks(self) -> list[list[tuple[int, int]]]:
        """Each Z check's gates as (data qubit, layer), in time order."""
        return self._timed_checks("Z")

    @property
    def shape(self) -> str:
        flags, links = self.code.num_flags, len(self.code.links)
        return (
            f"depth {self.depth}"
            + f", period {self.period}" * bool(self.period)
            + f", {flags} flags, {links} links" * bool(links)
        )

    def __repr__(self) -> str:
        return f"<Schedule: {self.num_data} data qubits, {self.shape}>"

    def _timed_checks(self, basis: str) -> list[list[tuple[int, int]]]:
        code = self.code
        if not code.types:
            raise ProphuntError("this code's checks mix X and Z; its schedule has `ancillas`")
        return [
            [(code.gates[gate][1], self.layers[gate]) for gate in data_gate_order(self, check)]
            for check in code.checks_in(basis)
        ]


def from_layers(code: Code, layers: Iterable[int], period: int | None = None) -> AncillaSchedule:
    """A schedule from each gate's layer, unchecked. In lockstep, empty layers are dropped."""
    layers = list(layers)
    if period:
        first = min(layers)
        return AncillaSchedule(code, tuple(layer - first for layer in layers), period)
    rank = {layer: index for index, layer in enumerate(sorted(set(layers)))}
    return AncillaSchedule(code, tuple(rank[layer] for layer in layers))


def validated(code: Code, layers: Sequence[int]) -> AncillaSchedule:
    """Or an error that names the broken constraint. Empty layers stay."""
    if collision := code.constraints.collision(layers):
        vertex, layer = collision
        name = code.check_name(vertex - code.num_data) if vertex >= code.num_data else None
        raise ProphuntError(f"{name or f'data qubit {vertex}'} has two gates in layer {layer}")
    if pair := code.constraints.disturbance(layers):
        raise ProphuntError(
            f"{code.check_name(pair[0])} and {stabilizer_name(code, pair[1])} do not commute as "
            "scheduled: the one must go first on an even number of the qubits where their gates "
            "anticommute" + ", with each link between them counted as one" * bool(code.links)
        )
    first = min(layers)
    return AncillaSchedule(code, tuple(layer - first for layer in layers))


def gate_order(schedule: AncillaSchedule, check: int) -> list[int]:
    return sorted(schedule.code.check_gates[check], key=schedule.layers.__getitem__)


def data_gate_order(schedule: AncillaSchedule, check: int) -> list[int]:
    """The check's gates in time order, without its links."""
    gates, num_data = schedule.code.gates, schedule.num_data
    return [gate for gate in gate_order(schedule, check) if gates[gate][1] < num_data]


def gates_by_layer(schedule: AncillaSchedule) -> list[list[int]]:
    layers: list[list[int]] = [[] for _ in range(schedule.depth)]
    for gate, layer in enumerate(schedule.layers):
        layers[layer].append(gate)
    return layers


def content_name(schedule: AncillaSchedule) -> str:
    timing: tuple[object, ...] = (
        (schedule.layers, schedule.period) if schedule.period else (schedule.layers,)
    )
    timing += ("pooled",) * schedule.pooled
    return hashlib.sha256(repr((content_of(schedule.code), *timing)).encode()).hexdigest()[:16]


def for_code(schedule: AncillaSchedule, code: Code) -> AncillaSchedule:
    """The schedule with the checks of `code`, which it must have too, and then its own flags."""
    own = schedule.code
    if own.num_data != code.num_data:
        raise ProphuntError(f"it has {own.num_data} data qubits, but the code has {code.num_data}")
    olds = checks_for_code(own, code)
    twins = {new: old for new, old in olds.items() if own.checks[old]}
    flags = [old for old in olds.values() if not own.checks[old]]
    place = {old: new for new, old in olds.items()}
    products = code.products
    if own.products is not None and own.links:
        renamed = (sorted(place[c] for c in each if c in place) for each in own.products)
        products = tuple(tuple(each) for each in renamed if each)
    elif products is not None:
        products += tuple((place[flag],) for flag in flags)
    whole = replace(
        code,
        checks=code.checks + ((),) * len(flags),
        letters=code.letters + ("",) * len(flags),
        links=tuple((place[one], place[other]) for one, other in own.links),
        products=products,
    )
    layers = [
        schedule.layers[gate]
        for check, old in twins.items()
        for gate in own.check_gates[old][: len(code.checks[check])]
    ]
    layers += schedule.layers[len(own.gates) - len(own.links) :]
    code = whole if own.links else code
    numbering = schedule.numbering and schedule.numbering.with_checks(olds, len(code.checks))
    return replace(schedule, code=code, layers=validated(code, layers).layers, numbering=numbering)


def checks_for_code(own: Code, code: Code) -> dict[int, int]:
    """For each of the code's checks, and then for each flag that follows them, which is ours."""
    flags = [c for c, support in enumerate(own.checks) if own.check_gates[c] and not support]
    return _twins(own, code) | dict(enumerate(flags, start=len(code.checks) - code.num_flags))


def _twins(own: Code, code: Code) -> dict[int, int]:
    """For each of the code's checks that has gates, the one of ours that measures it.

    A circuit does not always show which Paulis its user meant, so unless both are plain CSS codes,
    checks on the same qubits will do. Validation then tells if they do not.
    """
    strict = own.is_plain_css and code.is_plain_css
    unused: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for check, support in enumerate(own.checks):
        unused[support] += [check] if support else []
    twins = {}
    for check, support in enumerate(code.checks):
        same = [c for c in unused[support] if own.letters[c] == code.letters[check]]
        typed = [c for c in unused[support] if own.basis_of(c) == code.basis_of(check)]
        if fitting := same or ([] if strict else typed or unused[support]):
            twins[check] = fitting[0]
            unused[support].remove(fitting[0])
        elif support:
            name = code.check_name(check)
            raise ProphuntError(f"it does not measure the code's {name}, on {list(support)}")
    for left in filter(None, unused.values()):
        raise ProphuntError(f"its {own.check_name(left[0])} is not among the code's checks")
    return twins
