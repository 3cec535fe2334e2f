"""Seeded Clifford circuits whose two kinds of round alternate, and Stim's word on a rewrite."""

import random
from collections import Counter

import stim

ONE_QUBIT = ["H", "S", "SQRT_X", "C_XYZ", "H_YZ", "X"]
TWO_QUBIT = ["CX", "CZ", "CY", "XCZ", "YCX", "ISWAP", "SWAP", "CXSWAP", "SQRT_ZZ"]


def random_layers(rng, qubits, depth, gates):
    layers = []
    for _ in range(depth):
        order, layer = rng.sample(range(qubits), qubits), stim.Circuit()
        layer.append(rng.choice(ONE_QUBIT), order[-1:])
        for pair in zip(order[:-2:2], order[1:-1:2], strict=False):
            layer.append(rng.choice(gates), pair)
        layers.append(layer)
    return layers


def round_of(rng, qubits, gates):
    """It scrambles, measures the Zs that it has moved, and unscrambles."""
    layers, circuit = random_layers(rng, qubits, rng.randint(1, 3), gates), stim.Circuit()
    measured = rng.sample(range(1, qubits), rng.randint(1, qubits - 2))
    scrambled = sum(layers, stim.Circuit())
    for layer in layers:
        circuit += layer + stim.Circuit("TICK")
    tableau = (scrambled + stim.Circuit(f"I {qubits - 1}")).to_tableau()
    for qubit in measured:
        circuit.append("MPP", stim.target_combined_paulis(tableau.z_output(qubit)))
        circuit.append("TICK")
    for layer in reversed(layers):
        circuit += layer.inverse() + stim.Circuit("TICK")
    circuit.append(rng.choice(["M", "MR"]), measured)
    circuit.append("TICK")
    for back in range(1, len(measured) + 1):
        circuit.append("DETECTOR", [stim.target_rec(-back)])
        circuit.append("DETECTOR", [stim.target_rec(-back - len(measured))])
    return circuit


def alternating_circuit(seed, gates=TWO_QUBIT):
    """It has no noise. Qubit 0 is the observable."""
    rng = random.Random(seed)
    qubits = rng.randint(4, 7)
    everyone = " ".join(map(str, range(qubits)))
    cycle = round_of(rng, qubits, gates) + round_of(rng, qubits, gates)
    end = f"CX rec[-1] 0\nM {everyone}\nOBSERVABLE_INCLUDE(0) rec[-{qubits}]\nDETECTOR rec[-1]"
    return stim.Circuit(f"R {everyone}\nTICK") + cycle * rng.randint(2, 3) + stim.Circuit(end)


def with_random_noise(circuit, rng):
    noisy = stim.Circuit()
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            noisy += with_random_noise(item.body_copy(), rng) * item.repeat_count
            continue
        gate, targets, p = stim.gate_data(item.name), item.targets_copy(), rng.uniform(1e-3, 2e-2)
        noisy.append(item.name, targets, p if gate.produces_measurements else item.gate_args_copy())
        if targets and all(each.is_qubit_target for each in targets):
            channels = ["DEPOLARIZE1", "X_ERROR", "Y_ERROR", "Z_ERROR"]
            noisy.append(
                "DEPOLARIZE2" if gate.is_two_qubit_gate else rng.choice(channels), targets, p
            )
    return noisy


def generated(task, distance, rounds, p=0):
    places = ("after_clifford_depolarization", "before_round_data_depolarization")
    places += ("before_measure_flip_probability", "after_reset_flip_probability")
    noise = {place: p * number for number, place in enumerate(places, start=1)}
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise)


def contents(circuit, order):
    """Its operations and its parities, with each result under the number that `order` gives it."""
    operations, parities, done = Counter(), [], 0
    for line in circuit.without_noise().flattened():
        for group in line.target_groups():
            if not any(each.is_measurement_record_target for each in group):
                operations[line.name, line.tag, tuple(map(repr, group))] += 1
        if line.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            read = (each.value for each in line.targets_copy() if each.is_measurement_record_target)
            results = sorted(order[done + back] for back in read)
            parities.append((line.name, line.tag, line.gate_args_copy(), results))
        done += line.num_measurements
    return operations, parities, circuit.get_final_qubit_coordinates()


def assert_does_the_same(ours, given, order):
    """By Stim alone. `order` has the given number of each of our results."""
    assert contents(ours, order) == contents(given, range(len(order)))
    place = {result: at for at, result in enumerate(order)}
    flows = [
        stim.Flow(
            input=flow.input_copy(),
            output=flow.output_copy(),
            measurements=[place[each] for each in flow.measurements_copy()],
        )
        for flow in given.without_noise().flow_generators()
    ]
    assert ours.without_noise().has_all_flows(flows)
