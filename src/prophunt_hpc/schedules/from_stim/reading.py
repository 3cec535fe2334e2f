"""Recovers the checks and their schedule from a Stim circuit's first round."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import mode

import stim

from prophunt_hpc.circuits.stim_text import parse_circuit
from prophunt_hpc.codes.checked import subsystem_code
from prophunt_hpc.codes.frames import QubitFrame, check_types
from prophunt_hpc.codes.links import with_links
from prophunt_hpc.codes.paulis import Operator, Y, operator_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, validated
from prophunt_hpc.schedules.from_stim.flows import require_flows
from prophunt_hpc.schedules.from_stim.trace import (
    COUPLINGS,
    MEASURES,
    RESETS,
    ROTATIONS,
    Trace,
    Use,
)
from prophunt_hpc.schedules.numbering import Numbering
from prophunt_hpc.schedules.periods import busiest, in_lockstep, least_period

_AS_IS = "`distance --as-is` and `evaluate --as-is` take the circuit as it stands"


@dataclass(frozen=True)
class Reading:
    schedule: AncillaSchedule
    trace: Trace
    rounds: list[list[Use]]  # Each round has a use for each of the schedule's checks and flags.
    data: dict[int, int]  # This maps the circuit's numbers to the schedule's.
    left_out: list[str]  # What the circuit has and the schedule does not, in words.


def schedule_from_stim_text(text: str, source: str = "the circuit") -> AncillaSchedule:
    circuit = parse_circuit(text, "neither a schedule file nor a Stim circuit")
    return schedule_from_stim(circuit, source)


def schedule_from_stim(circuit: stim.Circuit, source: str = "the circuit") -> AncillaSchedule:
    reading = read_circuit(circuit)
    warn_of(reading.left_out + ["its noise is left out"] * bool(reading.trace.faults), source)
    return reading.schedule


def warn_of(left_out: list[str], source: str) -> None:
    if left_out:
        warnings.warn(
            f"reading {source} as a schedule: {'; '.join(left_out)}. {_AS_IS}", stacklevel=3
        )


def read_circuit(circuit: stim.Circuit) -> Reading:
    """Data qubits and checks keep the order of their qubits, but CSS X checks come first."""
    trace = Trace(circuit)
    if not any(use.gates for use in trace.uses):
        raise ProphuntError(
            f"the circuit has no CX, CY or CZ gate on a measured qubit, so no schedule; {_AS_IS}"
        )
    _require_plain_rounds(trace)
    repeats = _uses_by_check([use for use in trace.uses if use.gates])
    _require_memory(trace, repeats)
    measuring = sorted((uses[0] for uses in repeats), key=lambda use: (use.ancilla, use.number))
    data, idle_ancillas = _data_qubits(trace, measuring)
    checks = _checks(trace, measuring, data)
    if all(len({pauli for _, pauli in check}) == 1 for check in checks.values()):
        measuring.sort(key=lambda use: checks[use.ended][0][1])  # X checks come first.
    first_round, links = _with_flags(trace, measuring)
    for use in first_round:
        _require_measuring(use)
    layers = _layers(trace, first_round)
    negative = tuple(check for check, use in enumerate(measuring) if use.ended in trace.inverted)
    code = subsystem_code([checks[use.ended] for use in measuring], len(data))
    code = replace(code, negative=negative)
    code = with_links(code, list(links.values()))
    in_order = (sorted(use.gates, key=lambda gate: gate.data.qubit) for use in measuring)
    times = [gate.time for gates in in_order for gate in gates] + list(links)
    schedule = validated(code, [layers[time] for time in times])
    require_flows(trace, first_round, [[first_round[c] for c in own] for own in code.stabilizers])

    schedule, left_out = _timed(schedule, trace, repeats, first_round)
    if idle_ancillas:
        left_out.append(
            f"{len(idle_ancillas)} measured qubit(s) with no gates are left out, from qubit "
            f"{idle_ancillas[0]}"
        )
    own = tuple(use.ancilla for use in first_round)
    spares = tuple(sorted(trace.ancillas - set(own)))
    numbering = Numbering(tuple(data), own, spares, tuple(sorted(trace.coordinates.items())))
    schedule = replace(schedule, numbering=None if numbering.says_nothing else numbering)
    later = {uses[0]: uses for uses in repeats}
    rounds = zip(*(later[use] for use in measuring), strict=True)
    return Reading(
        schedule, trace, [_with_flags(trace, each)[0] for each in rounds], data, left_out
    )


def _require_memory(trace: Trace, repeats: Sequence[Sequence[Use]]) -> None:
    """One round must stand for the whole circuit, or the schedule would be of something else."""
    checks = {use.ended: use for use in trace.uses}
    for time in sorted(checks.keys() & {trace.results[place] for place in trace.observed}):
        raise ProphuntError(
            f"an observable uses a result of ancilla {checks[time].ancilla}, so the circuit is a "
            f"logical measurement and no memory. {_AS_IS}"
        )
    fewest, most = min(repeats, key=len), max(repeats, key=len)
    if len(fewest) < len(most):
        raise ProphuntError(
            f"its rounds differ, as in lattice surgery: ancilla {fewest[0].ancilla} measures its "
            f"check in fewer rounds than ancilla {most[0].ancilla}. {_AS_IS}"
        )
    first, *later = map(_gate_orders, zip(*repeats, strict=True))
    for number in (number for number, own in enumerate(later, start=2) if own != first):
        raise ProphuntError(
            f"its rounds differ: round {number} has another order of gates than round 1, and a "
            f"schedule has one order for all. {_AS_IS}"
        )


def _gate_orders(round_: Sequence[Use]) -> dict[tuple[str, int], list[int]]:
    """The order of the gates on each check and on each data qubit."""
    found = defaultdict(list)
    timed = sorted((g.time, c, g.data.qubit) for c, use in enumerate(round_) for g in use.gates)
    for _, check, qubit in timed:
        found["check", check].append(qubit)
        found["qubit", qubit].append(check)
    return found


def _with_flags(
    trace: Trace, measuring: Sequence[Use]
) -> tuple[list[Use], dict[int, tuple[int, int]]]:
    """The checks' uses and then their flags', and each link by its time."""
    ends: defaultdict[int, list[Use]] = defaultdict(list)
    for use in trace.uses:
        for link in use.links:
            ends[link.time].append(use)
    uses, places = list(measuring), {use: place for place, use in enumerate(measuring)}
    links: dict[int, tuple[int, int]] = {}
    for use in uses:
        for link in use.links:
            other = next((each for each in ends[link.time] if each is not use), None)
            if other is None or (other.gates and other not in places):
                raise ProphuntError(
                    f"ancillas {use.ancilla} and {link.data.qubit} share a gate, but are not "
                    f"measured in the same round. {_AS_IS}"
                )
            if other not in places:
                places[other] = len(uses)
                uses.append(other)
            links.setdefault(link.time, (places[use], places[other]))
    return uses, links


def _timed(
    schedule: AncillaSchedule,
    trace: Trace,
    repeats: Sequence[Sequence[Use]],
    first_round: Sequence[Use],
) -> tuple[AncillaSchedule, list[str]]:
    """With the circuit's period, if it has one. Also what that leaves out."""
    moving = any(use.ancilla != uses[0].ancilla for uses in repeats for use in uses)
    pooled = moving or any(use.number for use in first_round)
    period = _overlap_period(trace, repeats, pooled)
    if not period:
        own_qubits = "it reuses ancillas, but each check gets its own ancilla here"
        return in_lockstep(schedule), [own_qubits] * pooled
    schedule = replace(schedule, pooled=pooled)
    if period < least_period(schedule, 0):
        raise ProphuntError(
            f"its rounds come every {period} TICKs, but {busiest(schedule, 0)}; several gates of "
            f"one qubit may share a TICK. {_AS_IS}"
        )
    return replace(schedule, period=period), []


def _require_plain_rounds(trace: Trace) -> None:
    """Anything may prepare or read out the data. In between, every coupling has an ancilla."""
    active: dict[int, range] = {}
    last_gate = max(use.gates[-1].time for use in trace.uses if use.gates)
    for use in trace.uses:
        for gate in use.gates:
            for qubit, end in ((gate.data.qubit, gate.time), (use.ancilla, use.ended)):
                first = 0 if qubit == use.ancilla else gate.time
                known = active.get(qubit, range(first, end))
                active[qubit] = range(min(first, known.start), max(end, known.stop))
    for time, (name, qubits, *_) in enumerate(trace.events):
        inside = [qubit for qubit in qubits if time in active.get(qubit, ())]
        if name in COUPLINGS and time < last_gate:
            inside = [qubit for qubit in qubits if qubit in active and time >= active[qubit].start]
        on_ancilla = not trace.ancillas.isdisjoint(qubits)
        if not inside or name in ROTATIONS:
            continue
        if name not in COUPLINGS | MEASURES | RESETS:
            raise ProphuntError(
                f"the circuit uses {name} on qubit {inside[0]}; a round must be made of "
                f"controlled Paulis and single-qubit gates, resets and measurements. {_AS_IS}"
            )
        if not on_ancilla:
            raise _flag_error(trace, name, qubits)


def _flag_error(trace: Trace, name: str, qubits: tuple[int, ...]) -> ProphuntError:
    measured = [qubit for qubit in qubits if len(trace.measurements[qubit]) > 1]
    if measured or name not in COUPLINGS:
        qubit = (measured or qubits)[0]
        cause = f"qubit {qubit} is measured between rounds, but is no ancilla"
    else:
        cause = (
            f"qubits {qubits[0]} and {qubits[1]} share a gate in a round, but neither is an ancilla"
        )
    return ProphuntError(
        f"{cause}, as in mid-out circuits; in a schedule every gate joins an ancilla to a "
        f"data qubit or to another ancilla. {_AS_IS}"
    )


def _require_measuring(use: Use) -> None:
    for qubit, gates in Counter(gate.data.qubit for gate in use.gates).most_common(1):
        if gates > 1:
            raise ProphuntError(
                f"ancilla {use.ancilla} has {gates} gates on data qubit {qubit} in one "
                f"measurement, which a schedule cannot hold. {_AS_IS}"
            )
    if not use.measures:
        raise ProphuntError(
            f"ancilla {use.ancilla} measures no check: it is not prepared and measured in "
            f"the basis that its gates flip. {_AS_IS}"
        )


def _uses_by_check(uses: Sequence[Use]) -> list[list[Use]]:
    """Each check's measurements. One that several ancillas measure in a round counts as several."""
    alike: defaultdict[frozenset[tuple[int, int]], list[Use]] = defaultdict(list)
    for use in uses:
        alike[use.check].append(use)
    rounds, repeats = min(map(len, alike.values())), []
    for same in alike.values():
        ancillas = dict.fromkeys(use.ancilla for use in same)
        twins = min(len(ancillas), len(same) // rounds)
        if twins == len(ancillas):
            repeats += [[use for use in same if use.ancilla == each] for each in ancillas]
        else:
            repeats += [same[twin::twins] for twin in range(twins)]
    return repeats


def _layers(trace: Trace, first_round: Sequence[Use]) -> dict[int, int]:
    """Each gate's layer, by its time. A TICK starts a layer, and so does a busy qubit."""
    layers: dict[int, int] = {}
    next_free: defaultdict[int, int] = defaultdict(int)
    floor = deepest = tick = 0
    for time in sorted({gate.time for use in first_round for gate in use.gates + use.links}):
        event = trace.events[time]
        if event.tick > tick:
            floor, tick = deepest + event.tick - tick, event.tick
        layers[time] = max(floor, *(next_free[qubit] for qubit in event.qubits))
        next_free.update(dict.fromkeys(event.qubits, layers[time] + 1))
        deepest = max(deepest, layers[time])
    return layers


def _data_qubits(trace: Trace, first_round: Sequence[Use]) -> tuple[dict[int, int], list[int]]:
    """Each data qubit's number, and the ancillas with no gates.

    A qubit with no gates is data if it is measured just once, along with the other data.
    """
    coupled = {gate.data.qubit for use in first_round for gate in use.gates}
    readouts = {
        trace.events[times[-1]].instruction for q in coupled if (times := trace.measurements[q])
    }
    last_ancilla = trace.uses[-1].ended
    data, idle = set(coupled), []
    for qubit, times in trace.measurements.items():
        if not times or qubit in coupled or qubit in trace.ancillas:
            continue
        if times[0] > last_ancilla and trace.events[times[0]].instruction in readouts:
            data.add(qubit)
        else:
            idle.append(qubit)
    return {qubit: index for index, qubit in enumerate(sorted(data))}, sorted(idle)


def _overlap_period(trace: Trace, repeats: Sequence[Sequence[Use]], pooled: bool) -> int | None:
    """The TICKs from round to round, if a round begins before the last one is all measured."""

    def tick(time: int) -> int:
        return trace.events[time].tick

    if any(len(uses) < 2 for uses in repeats):
        return None
    periods = {tick(second.ended) - tick(first.ended) for first, second, *_ in repeats}
    if pooled:
        return min(periods) if len(periods) == 1 else None
    ends = {tick(uses[0].ended) for uses in repeats}
    next_gate = min(tick(uses[1].gates[0].time) for uses in repeats)
    resets = [use.began for _, use, *_ in repeats if use.began is not None]
    lone_resets = [tick(time) for time in resets if trace.events[time].name not in MEASURES]
    early_reset = (
        len(lone_resets) == len(repeats)
        and len(set(lone_resets)) > 1
        and min(lone_resets) <= max(ends)
    )
    overlaps = (len(ends) > 1 and next_gate <= max(ends) + 1) or early_reset
    # Rounds that could overlap but for their empty steps: each is measured as soon as it can be.
    delays = {
        tick(use.ended) - tick(max(g.time for g in use.gates + use.links)) for use, *_ in repeats
    }
    prompt = len(delays) == 1 or max(delays) <= 1
    busy = {event.tick for event in trace.events}
    has_empty_step = not busy.issuperset(range(min(ends), min(ends) + min(periods)))
    overlaps = overlaps or (prompt and (len(ends) > 1 or has_empty_step))
    return min(periods) if overlaps and len(periods) == 1 else None


def _checks(trace: Trace, first_round: Sequence[Use], data: dict[int, int]) -> dict[int, Operator]:
    """The checks, by the time of each one's measurement.

    Letters are as the data see them just after their reset. But where every reset is to |0>, an H
    may be part of the preparation or part of a gate, which hides the letters that the user meant.
    Then, if the checks can all be X or Z, they are taken to be.
    """
    checks = [operator_of({data[q]: pauli for q, pauli in use.check}) for use in first_round]
    ends = [[gate.data for gate in use.gates] for use in first_round]
    resets = {each.name for each in trace.events if each.name in RESETS and each.qubits[0] in data}
    measures_products = any(each.name == "MPP" for each in trace.events)
    frames = {(end.qubit, end.frame) for own in ends for end in own}
    rotations_to_y = len(frames) > len(data) and any(p == Y for check in checks for _, p in check)
    rotated = any(end.frame != QubitFrame() for own in ends for end in own)
    if rotated and resets <= {"R"} and not (measures_products or rotations_to_y):
        # X and Z are exchangeable. The gates' names decide, or else the frames.
        by_name = len({end.pauli for own in ends for end in own}) > 1
        named = [mode(end.pauli if by_name else end.at_reset for end in own) for own in ends]
        if types := check_types(checks, named, (), ()):
            pairs = zip(checks, types, strict=True)
            checks = [tuple((qubit, own) for qubit, _ in check) for check, own in pairs]
    return {use.ended: check for use, check in zip(first_round, checks, strict=True)}
