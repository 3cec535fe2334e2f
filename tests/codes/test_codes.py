import itertools

import numpy as np
import pytest
from helpers import HAMMING, ROOT, bb72, random_code, shuffled, steane, surface, toric
from ldpc import mod2

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.paper.studies.lab import PAPER_CODES
from prophunt_hpc.runs.config.code_section import build_code, check_code
from prophunt_hpc.runs.inputs import ConfigFile


@pytest.mark.parametrize("seed", range(10))
def test_elimination_agrees_with_ldpc(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random(rng.integers(1, 140, 2)) < 0.05).astype(np.uint8)
    kernel = gf2.nullspace(matrix)
    assert len(gf2.row_reduce(matrix)[1]) == mod2.rank(matrix) == matrix.shape[1] - len(kernel)
    assert not (matrix @ kernel.T % 2).any()


@pytest.mark.parametrize("seed", range(15))
def test_logicals_and_distance_against_brute_force(seed):
    code = random_code(seed, qubits=8)
    lx, lz, hx, hz = code.logicals["X"], code.logicals["Z"], code.matrix("X"), code.matrix("Z")
    assert (
        mod2.rank((lx @ lz.T % 2).astype(np.uint8)) == 8 - mod2.rank(hx) - mod2.rank(hz) == len(lx)
    )
    errors = np.array(list(itertools.product((0, 1), repeat=8)))
    logical = [
        errors[~(errors @ h.T % 2).any(axis=1) & (errors @ obs.T % 2).any(axis=1)]
        for h, obs in ((hx, lx), (hz, lz))
    ]
    assert distance_bound(code) == np.vstack(logical).sum(axis=1).min()


@pytest.mark.parametrize(
    ("hx", "hz", "message"),
    [
        ([[1, 1, 0, 0], [0, 0, 1, 1]], [[1, 1, 0, 0], [1, 1, 1, 0]], "row 1 of hx and row 1 of hz"),
        ([[1, 1, 0]], [[1, 1]], "hx has 3 columns and hz has 2"),
        (HAMMING.T, HAMMING, "probably hx is transposed"),
        (HAMMING.T, HAMMING.T, "probably both are transposed"),
        ([[1, 1]], [[1, 1]], "k = 0"),
        ([[0, 0]], [[0, 0]], "no checks"),
        ([[1, 2]], [[1, 1]], "hx: row 0, column 1"),
        ([[1, 1], [1]], [[1, 1]], "different lengths"),
    ],
)
def test_wrong_codes_say_what_is_wrong(hx, hz, message):
    with pytest.raises(ProphuntError, match=message):
        css_code(hx, hz)


@pytest.mark.parametrize(
    ("name", "parameters"),
    {
        "surface3": (9, 1, 3),
        "surface5": (25, 1, 5),
        "surface7": (49, 1, 7),
        "surface9": (81, 1, 9),
        "lp39": (39, 3, 3),
        "rqt54": (54, 11, 4),
        "rqt60": (60, 2, 6),
        "rqt108": (108, 18, 4),
        "bb144": (144, 12, 12),
        "quickstart": (39, 3, 3),
    }.items(),
)
def test_inputs_build_their_codes(name, parameters):
    file = ConfigFile.read(ROOT / "inputs" / f"{name}.yaml")
    code = file.beginning().subject.code
    assert (code.num_data, code.num_logical, distance_bound(code)) == parameters
    if name in PAPER_CODES:
        assert file.config.code == check_code(PAPER_CODES[name], "code")


@pytest.mark.parametrize(
    ("spec", "parameters"),
    [
        ({"family": "toric", "distance": 4}, (16, 2, 4)),
        ({"family": "toric", "distance": 3}, (18, 2, 3)),
        ({"family": "toric", "distance": 2}, (8, 2, 2)),
        ({"family": "hypergraph_product", "a": HAMMING.tolist()}, (58, 16, 3)),
        ({"family": "hypergraph_product", "a": [[1, 1]], "b": [[1, 1, 0], [0, 1, 1]]}, (8, 1, 2)),
    ],
)
def test_other_families(spec, parameters):
    code = build_code(check_code(spec, "code"), ROOT)
    assert (code.num_data, code.num_logical, distance_bound(code)) == parameters


@pytest.mark.parametrize(
    ("code", "order"), [(bb72(), 36), (toric(4), 16), (surface(5), 1), (steane(), 1)]
)
@pytest.mark.parametrize("seed", range(2))
def test_free_symmetries_are_found_in_any_order_of_rows_and_columns(code, order, seed):
    code = shuffled(code, seed)
    groups, n = free_groups(code, seed), code.num_data
    assert max(map(len, groups)) == order
    gates = set(code.gates)
    for group in groups:
        assert all(len(set(images)) == len(group) for images in group.T)
        assert {tuple(group[-1][element]) for element in group} == set(map(tuple, group))
        assert {(group[-1][n + check] - n, group[-1][qubit]) for check, qubit in gates} == gates
