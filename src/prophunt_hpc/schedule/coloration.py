"""The coloration circuit (Tremblay, Delfosse and Beverland): all X gates, then all Z gates."""

from __future__ import annotations

import random
from collections import Counter, defaultdict

from prophunt_hpc.codes.css import BASES, Code
from prophunt_hpc.codes.symmetry import Group, trivial_group
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import Schedule, from_layers


def coloration(code: Code, seed: int, group: Group | None = None) -> Schedule:
    """A random coloration circuit with the fewest colours, symmetric under a free `group`."""
    group = trivial_group(code) if group is None else group
    leader = group.min(axis=0).tolist()
    orbit_of = _core.Ties(code.tanner, group.tolist()).orbit_of
    rng = random.Random(seed)
    layer_of: dict[int, int] = {}
    for basis in BASES:
        edges = {
            orbit_of[gate]: (leader[code.num_data + check], leader[qubit])
            for gate, (check, qubit) in enumerate(code.gates)
            if code.basis_of(check) == basis
        }
        first = 1 + max(layer_of.values(), default=-1)
        layer_of |= {orbit: first + colour for orbit, colour in _colour_edges(edges, rng).items()}
    return from_layers(code, (layer_of[orbit] for orbit in orbit_of))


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
