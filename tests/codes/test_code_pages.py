"""Whole codes as GAP, Magma, CodingTheory.jl, codetables.de and old MATLAB give them."""

import textwrap

import numpy as np
import pytest
import scipy.io
import stim
from helpers import steane, surface
from test_matrix_files import assert_read_or_refused, joined, load, put, written
from test_printed_matrices import rows, with_bar

import prophunt_hpc
from prophunt_hpc.errors import ProphuntError

CODE = surface(5)
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "YXXYI"]


def gap_print(matrix):
    return "[ " + rows(matrix, "[ {row} ],", ", ", "Z(2)^0", "0*Z(2)")[:-1] + " ]"


def gap_record(code):
    return f"rec(\n  hx := {gap_print(code.matrix('X'))},\n  hz := {gap_print(code.matrix('Z'))} )"


def codetables(code):
    n = code.num_data
    return (
        f"Construction of a [[{n},1,3]] quantum code:\n[1]:  [[{n}, 1, 3]] quantum code over "
        f"GF(2^2)\n     Some construction\n\n    stabilizer matrix:\n\n"
        f"{with_bar(code, ' ', '      [{}|{}]')}\n\nlast modified: 2006-04-03\n"
    )


def julia(code):
    blocks = (
        f"{basis}-stabilizer matrix: {len(m)} \u00d7 {m.shape[1]}\n{rows(m, '    chi(0) {row}')}\n"
        for basis, m in ((basis, code.matrix(basis)) for basis in "XZ")
    )
    return f"[[{code.num_data}, 1]]_2 CSS stabilizer code\n" + " \n".join(blocks)


def matlab(arrange, version="5"):
    def save(file, code):
        matrices = {f"H{b.lower()}": code.matrix(b).astype(float) for b in "XZ"}
        scipy.io.savemat(file, arrange(matrices), format=version)

    return written(save)


PAGES = {
    "gap-record": gap_record,
    "codetables": codetables,
    "codetables-html": lambda code: f"<html><body><pre>\n{codetables(code)}</pre></body></html>",
    "codingtheory": julia,
    "matlab-4": matlab(dict, "4"),
    "matlab-struct": matlab(lambda both: {"code": both | {"n": 25}}),
    "matlab-nested": matlab(lambda both: {"p": 0.1, "data": {"code": both}}),
}


@pytest.mark.parametrize("name", PAGES)
def test_each_page_gives_the_code(tmp_path, name):
    assert load(tmp_path, file=put(tmp_path, name, PAGES[name](CODE))) == CODE


@pytest.mark.parametrize("name", ["gap-record", "codetables", "codingtheory"])
def test_damaged_pages_are_read_or_refused_clearly(tmp_path, name):
    content = PAGES[name](steane())
    assert_read_or_refused(lambda path: load(tmp_path, file=name), tmp_path, name, content)


@pytest.mark.parametrize("width", [13, 20, 49])
def test_rows_that_gap_wraps_are_joined(tmp_path, width):
    def wrapped(matrix):
        lines = rows(matrix, " {row}", zero=".").splitlines()
        pieces = (textwrap.wrap(line, width, drop_whitespace=False) for line in lines)
        return "\n".join("\\\n".join(own) for own in pieces)

    hx, hz = (put(tmp_path, basis, wrapped(CODE.matrix(basis))) for basis in "XZ")
    assert load(tmp_path, hx=hx, hz=hz) == CODE


@pytest.mark.parametrize("root", ["w", "$.1", "F.1"])
@pytest.mark.parametrize("title", ["", "[[5, 1, 3]] Quantum code over GF(2^2), stabilised by:\n"])
def test_magmas_rows_over_gf4_are_paulis(tmp_path, root, title):
    element = {"I": "0", "X": "1", "Z": root, "Y": f"{root}^2"}
    lines = ["[" + " ".join(element[p].rjust(6) for p in row) + "]" for row in FIVE]
    name = put(tmp_path, "code.txt", title + "\n".join(lines))
    assert load(tmp_path, file=name) == load(tmp_path, stabilizers=FIVE)


def test_codingtheorys_one_matrix_is_symplectic(tmp_path):
    matrix = np.array([np.concatenate(stim.PauliString(row).to_numpy()) for row in FIVE])
    head = "[[5, 1, 3]]_2 stabilizer code\nStabilizer matrix: 4 \u00d7 10\n"
    name = put(tmp_path, "code.txt", head + rows(matrix, "\t chi(0) {row}"))
    assert load(tmp_path, file=name) == load(tmp_path, stabilizers=FIVE)
    with pytest.raises(ProphuntError, match="only the X half"):
        load(tmp_path, file=put(tmp_path, name, head + joined(" ")(matrix[:, :5])))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (codetables(steane()).replace("[[7", "[[8"), "declares 8 qubits"),
        (codetables(steane()).replace("1|", "|", 1), "halves"),
        (julia(steane()).replace("_2", "_3"), r"GF\(3\)"),
        (julia(steane()).replace(": 3", ": 4"), "declares 4 rows"),
        ("[[2, 0]] Quantum code over GF(2^2)\n[1 w^3]", "no element"),
        (matlab(lambda both: {"a": both, "b": both})(steane()), "both a and b"),
    ],
    ids=range(6),
)
def test_a_page_that_contradicts_itself_is_refused(tmp_path, content, message):
    with pytest.raises(ProphuntError, match=message):
        load(tmp_path, file=put(tmp_path, "code.txt", content))


def test_generators_that_mix_x_and_z_are_measured_as_given():
    given = ["XXXX", "YYYY"]
    result = prophunt_hpc.optimize({"stabilizers": given}, stages=[], distance_seconds=0)
    measured = [sorted(gate[:2] for gate in own) for own in result.schedule.ancillas]
    assert measured == [list(enumerate(row)) for row in given]


@pytest.mark.parametrize("ending", ["M 0 1 2 3 4 5", "M 5 0 4 1 2 3", "M 4 5\nM 0 1 2 3"])
def test_one_round_may_end_with_data_and_ancillas_read_together(ending):
    circuit = stim.Circuit(f"H 4\nCX 4 0 4 1 4 2 4 3\nH 4\nCX 3 5 2 5 1 5 0 5\n{ending}")
    schedule = prophunt_hpc.read_schedule(circuit)
    orders = [sorted(own, key=lambda gate: gate[2]) for own in schedule.ancillas]
    assert [[gate[:2] for gate in own] for own in orders] == [
        [(q, "X") for q in (0, 1, 2, 3)],
        [(q, "Z") for q in (3, 2, 1, 0)],
    ]
