"""The coloration circuit (Tremblay, Delfosse and Beverland): all X gates, then all Z gates.

Where X and Z mix, there are more such classes of checks, whose gates all commute.
"""

from __future__ import annotations

import functools
import itertools
import random
from collections import Counter, defaultdict

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, extended, tied, trivial_group
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, from_layers

_BALANCING_SWEEPS = 8  # More gain next to nothing.


def coloration(code: Code, seed: int, group: Group | None = None) -> AncillaSchedule | None:
    """A random one with the fewest colours in each class, symmetric under a free `group`.

    None if that is not valid, as with links, or with a group that ties checks that must differ.
    """
    if code.links:
        return None
    group = trivial_group(code) if group is None else group
    classes = check_classes(code, group)
    return _in_phases(code, group, [classes[check] for check, _ in code.gates], random.Random(seed))


def halved(code: Code, seed: int) -> AncillaSchedule | None:
    """X checks do one half of the qubits and then the other, with Z checks one half behind.

    Every qubit has all its X gates first, so this is valid for any CSS code. If each check lies
    evenly in the halves, rounds can overlap at little more than the checks' weight.
    """
    if code.links or not code.types:
        return None
    rng = random.Random(seed)
    late = _even_halves(code, rng)
    phases = [late[qubit] + (code.basis_of(check) == "Z") for check, qubit in code.gates]
    return _in_phases(code, trivial_group(code), phases, rng)


def _even_halves(code: Code, rng: random.Random) -> list[bool]:
    """Moves qubits across while that lowers the checks' imbalances, the largest above all."""
    signs = [rng.choice([-1, 1]) for _ in range(code.num_data)]
    imbalances = [sum(signs[qubit] for qubit in support) for support in code.checks]
    for _ in range(_BALANCING_SWEEPS):
        for qubit in rng.sample(range(code.num_data), code.num_data):
            beat()
            checks = [code.gates[gate][0] for gate in code.qubit_gates[qubit]]
            change = -2 * signs[qubit]
            if sum((imbalances[c] + change) ** 4 - imbalances[c] ** 4 for c in checks) <= 0:
                signs[qubit] += change
                for check in checks:
                    imbalances[check] += change
    return [sign > 0 for sign in signs]


def _in_phases(
    code: Code, group: Group, phases: list[int], rng: random.Random
) -> AncillaSchedule | None:
    """Each gate's phase is given, and each phase takes as few layers as it can."""
    leader, orbit_of = group.min(axis=0).tolist(), tied(code, group)[0].orbit_of
    layer_of: dict[int, int] = {}
    for phase in range(1 + max(phases)):
        edges = {
            orbit_of[gate]: (leader[code.num_data + check], leader[target])
            for gate, (check, target) in enumerate(code.gates)
            if phases[gate] == phase
        }
        first = 1 + max(layer_of.values(), default=-1)
        layer_of |= {orbit: first + colour for orbit, colour in _colour_edges(edges, rng).items()}
    schedule = from_layers(code, (layer_of[orbit] for orbit in orbit_of))
    return None if code.constraints.disturbance(schedule.layers) else schedule


def check_classes(code: Code, group: Group) -> list[int]:
    """A number for each check. Tied ones share it, and others only if their gates commute."""
    if code.types:
        return [code.bases.index(code.basis_of(check)) for check in range(len(code.checks))]
    leaders = (extended(code, group).min(axis=0)[code.num_data :] - code.num_data).tolist()
    classes: dict[int, int] = {}
    for check in sorted(set(leaders)):
        beat()
        taken = {
            classes.get(leaders[code.gates[other][0]])
            for gate in code.check_gates[check]
            for other in code.vertex_gates[code.gates[gate][1]]
            if code.gate_paulis[other] != code.gate_paulis[gate]
        }
        classes[check] = next(own for own in itertools.count() if own not in taken)
    return [classes[leader] for leader in leaders]


@functools.lru_cache(maxsize=2)
def coloration_depth(code: Code) -> int:
    """The layers that one needs or, where there is none, that leave gates about as much room."""
    found = coloration(code, 0)
    return found.depth if found else 2 * code.least_depth


def _colour_edges(edges: dict[int, tuple[int, int]], rng: random.Random) -> dict[int, int]:
    """König's theorem: a bipartite multigraph needs only as many colours as its largest degree."""
    degrees = Counter(vertex for ends in edges.values() for vertex in ends)
    palette = range(max(degrees.values(), default=0))
    edge_at: defaultdict[int, dict[int, int]] = defaultdict(dict)
    colours: dict[int, int] = {}

    def paint(edge: int, colour: int) -> None:
        colours[edge] = colour
        for end in edges[edge]:
            edge_at[end][colour] = edge

    for edge in rng.sample(list(edges), len(edges)):
        beat()
        wanted, spare = (
            rng.choice([colour for colour in palette if colour not in edge_at[end]])
            for end in edges[edge]
        )
        # Swapping the two colours along their alternating path frees `wanted` at the second end.
        path, vertex, colour = [], edges[edge][1], wanted
        while colour in edge_at[vertex]:
            path.append(edge_at[vertex][colour])
            vertex, colour = sum(edges[path[-1]]) - vertex, wanted + spare - colour
        for step in path:
            for end in edges[step]:
                del edge_at[end][colours[step]]
        for step in path:
            paint(step, wanted + spare - colours[step])
        paint(edge, wanted)
    return colours
