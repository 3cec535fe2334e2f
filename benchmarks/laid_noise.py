"""Lays one noise over our circuits and their rivals, by the rules of docs/circuits.md.

It uses none of the product's code, so a fault there cannot favour our side.
"""

import gzip

import stim

# These are multiples of p.
MODELS = {
    "uniform": {"gate2": 1, "reset": 1, "measure": 1, "wait": 1},
    "si1000": {
        "gate2": 1,
        "reset": 2,
        "measure": 5,
        "wait": 0.1,
        "measure_idle": 2,
        "after_measure": 1,
    },
}


def circuit_in(path):
    if path.exists():
        return stim.Circuit.from_file(path)
    return stim.Circuit(gzip.decompress(path.with_suffix(".stim.gz").read_bytes()).decode())


def with_noise(circuit, model, p, own_rates=None):
    """`own_rates` has a chip's own, by the set of a part's qubits and then by their names."""

    def rate(name, qubits):
        return (
            (own_rates or {}).get(frozenset(qubits), {}).get(name, p * MODELS[model].get(name, 0))
        )

    steps = _steps(circuit)
    busy = [
        {t.value for each in step if _takes_time(each) for t in each.targets_copy()}
        for step in steps
    ]
    first, last = {}, {}
    for number, qubits in enumerate(busy):
        for qubit in qubits:
            first.setdefault(qubit, number)
            last[qubit] = number
    noisy = stim.Circuit()
    for number, step in enumerate(steps):
        for instruction in step:
            _append_noisy(noisy, instruction, rate)
        gates = [stim.gate_data(each.name) for each in step]
        reads = any(gate.is_reset or gate.produces_measurements for gate in gates)
        waiting = [q for q in first if first[q] < number < last[q] and q not in busy[number]]
        for qubit in waiting if busy[number] else ():
            for name in ("wait", "measure_idle") if reads else ("wait",):
                noisy += stim.Circuit(f"DEPOLARIZE1({rate(name, [qubit])}) {qubit}")
        noisy.append("TICK")
    return noisy


def _steps(circuit):
    flat = circuit.without_noise().flattened()
    ticks = [place for place, each in enumerate(flat) if each.name == "TICK"]
    return [flat[a + 1 : b] for a, b in zip([-1, *ticks], [*ticks, len(flat)], strict=True)]


def _takes_time(instruction):
    gate = stim.gate_data(instruction.name)
    return gate.is_two_qubit_gate or gate.is_reset or gate.produces_measurements


def _append_noisy(noisy, instruction, rate):
    if not _takes_time(instruction):
        return noisy.append(instruction)
    gate = stim.gate_data(instruction.name)
    if gate.is_two_qubit_gate:
        channel, name = "DEPOLARIZE2", "gate2"
    elif gate.is_reset:
        channel, name = "Z_ERROR" if gate.name.endswith("X") else "X_ERROR", "reset"
    else:
        channel, name = "DEPOLARIZE1", "after_measure"
    for targets in instruction.target_groups():
        qubits = [target.value for target in targets]
        flips = [rate("measure", qubits)] if gate.produces_measurements else []
        noisy.append(stim.CircuitInstruction(gate.name, targets, flips))
        noisy.append(stim.CircuitInstruction(channel, qubits, [rate(name, qubits)]))
