import io
import json
import pickle
import random

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import n_z, steane, surface

from prophunt_hpc.codes.named_codes import bivariate_bicycle
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.runs.config.code_section import build_code, check_code
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.config.yaml_file import read_yaml
from prophunt_hpc.schedules.memory_circuit import memory
from prophunt_hpc.schedules.schedule_files import read_schedule, schedule_text
from prophunt_hpc.textfiles import decode

# Wide enough for NumPy to wrap its rows.
CODE = surface(7)


def written(save):
    def write(matrix):
        buffer = io.BytesIO()
        save(buffer, matrix)
        return buffer.getvalue()

    return write


def joined(separator, one="1", zero="0", end="\n"):
    return lambda m: "".join(separator.join(one if v else zero for v in row) + end for row in m)


def alist(matrix, padded=True):
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    most = [max(map(len, side)) for side in sides]
    lines = [map(len, sides), most, *(map(len, side) for side in sides)]
    for side, width in zip(sides, most, strict=True):
        lines += [[*line, *[0] * (width - len(line)) * padded] for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def qdistrnd(matrix):
    entries = "".join(f"{i + 1} {j + 1} 1\n" for i, j in np.argwhere(matrix))
    return (
        "%%MatrixMarket matrix coordinate integer general\n% Field: GF(2)\n\n% a note\n"
        f"{len(matrix)} {matrix.shape[1]} {matrix.sum()}\n% another\n\n{entries}\n"
    )


def supports(matrix, first=0):
    return [(np.flatnonzero(row) + first).tolist() for row in matrix]


def paulis(code, blank="I"):
    return ["".join(b if v else blank for v in row) for b in "XZ" for row in code.matrix(b)]


def sparse_market(field):
    return written(lambda f, m: scipy.io.mmwrite(f, scipy.sparse.coo_array(m), field=field))


ONE_MATRIX = {
    "integer.mtx": sparse_market("integer"),
    "pattern.mtx": sparse_market("pattern"),
    "real.mtx": lambda m: sparse_market("real")(m.astype(float)),
    "array.mtx": written(scipy.io.mmwrite),
    "qdistrnd.mtx": qdistrnd,
    "padded.alist": alist,
    "unpadded.alist": lambda m: alist(m, padded=False),
    "rows-first.alist": lambda m: alist(m.T),
    "alist.txt": alist,
    "int.npy": written(np.save),
    "bool.npy": written(lambda f, m: np.save(f, np.asfortranarray(m.astype(bool)))),
    "csr.npz": written(lambda f, m: scipy.sparse.save_npz(f, scipy.sparse.csr_matrix(m))),
    "coo.npz": written(lambda f, m: scipy.sparse.save_npz(f, scipy.sparse.coo_array(m))),
    "unnamed.npz": written(np.savez),
    "supports.json": lambda m: json.dumps(supports(m)),
    "dense.json": lambda m: json.dumps(m.tolist(), indent=1),
    "spaces.txt": joined(" "),
    "commas.csv": joined(","),
    "comma-space.csv": joined(", "),
    "semicolons.csv": joined(";", end=";\n"),
    "decimal-commas.csv": joined(";", "1,00", "0,00"),
    "quoted.csv": joined(",", '"1"', '"0"'),
    "booleans.csv": joined(",", "TRUE", "FALSE"),
    "tabs.tsv": joined("\t"),
    "bars.txt": joined("|"),
    "none.txt": joined(""),
    "savetxt.txt": written(lambda f, m: np.savetxt(f, m, header="checks")),
    "short-floats.txt": joined(" ", "1.000e+00", "0.000e+00"),
    "printed.txt": lambda m: np.array2string(m, threshold=10**6),
    "printed-floats.txt": lambda m: "hx =\n" + np.array2string(m * 1.0, threshold=10**6),
    "repr.txt": lambda m: (
        f"array({np.array2string(m, separator=', ', threshold=10**6)}, dtype=uint8)"
    ),
    "matlab.txt": lambda m: f"H = [{joined(' ', end=';')(m)}];",
    "title.txt": lambda m: "Checks of the [[49, 1, 7]] code, 2024-01-01\n\n" + joined("")(m),
    "header.csv": lambda m: ",".join(f"q{i}" for i in range(m.shape[1])) + "\n" + joined(",")(m),
    "pandas.csv": lambda m: "".join(
        f"{label},{','.join(map(str, row))}\n"
        for label, row in [("", range(m.shape[1])), *enumerate(m)]
    ),
    "size-line.txt": lambda m: f"{len(m)} {m.shape[1]}\n" + joined(" ")(m),
    "bom.csv": lambda m: joined(",")(m).encode("utf-8-sig"),
    "utf16.csv": lambda m: joined("\t", end="\r\n")(m).encode("utf-16"),
    "utf16-no-mark.mtx": lambda m: qdistrnd(m).encode("utf-16-be"),
    "crlf.txt": joined("", end="\r\n"),
    "latin1.txt": lambda m: ("Matrice de parité\n" + joined(" ")(m)).encode("latin-1"),
}
BOTH_MATRICES = {
    "code.npz": written(lambda f, c: np.savez_compressed(f, Hx=c.matrix("X"), Hz=c.matrix("Z"))),
    "code.json": lambda c: json.dumps(
        {"hx": supports(c.matrix("X")), "hz": supports(c.matrix("Z"))}
    ),
    "paulis.txt": lambda c: "Stabilizers of the code\n" + "\n".join(paulis(c)),
    "stim-paulis.txt": lambda c: "\n".join(f"+{word}" for word in paulis(c, "_")),
    "spaced-paulis.txt": lambda c: "\n".join(map(" ".join, paulis(c))),
    "paulis.json": lambda c: json.dumps(paulis(c)),
    "sparse-paulis.txt": lambda c: "\n".join(
        "*".join(f"{c.basis_of(i)}{q}" for q in check) for i, check in enumerate(c.checks)
    ),
}


def put(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def load(folder, **spec):
    return build_code(check_code(spec, "code"), folder)


@pytest.mark.parametrize("name", ONE_MATRIX)
def test_each_form_gives_the_same_code(tmp_path, name):
    hx, hz = (put(tmp_path, b + name, ONE_MATRIX[name](CODE.matrix(b).astype(int))) for b in "XZ")
    assert load(tmp_path, hx=hx, hz=hz) == CODE


@pytest.mark.parametrize("name", BOTH_MATRICES)
def test_one_file_may_hold_both_matrices(tmp_path, name):
    put(tmp_path, name, BOTH_MATRICES[name](CODE))
    assert load(tmp_path, file=name) == load(tmp_path, hx=name, hz=name) == CODE


def test_what_a_file_leaves_open_is_asked_for(tmp_path):
    from_one = {f"h{b.lower()}": supports(CODE.matrix(b), 1) for b in "XZ"}
    with pytest.raises(ProphuntError, match="first_index"):
        load(tmp_path, **from_one)
    assert load(tmp_path, **from_one, first_index=1) == CODE
    assert load(tmp_path, **from_one, first_index=0).num_data == 50
    name = put(tmp_path, "h.alist", alist(np.ones((2, 4), dtype=int)))
    with pytest.raises(ProphuntError, match="columns or rows first"):
        load(tmp_path, hx=name, hz=[])
    assert load(tmp_path, hx=name, hz=[], alist="rows-first").num_data == 2


MARKET = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("h.pkl", pickle.dumps(np.eye(2)), "pickled.*numpy.savez"),
        ("h.npy", written(np.save)(np.array([{}])), "pickled"),
        ("h.npz", written(lambda f, m: np.savez(f, hx=m))(np.array([{}])), "pickled"),
        ("h.npy", written(np.save)(np.eye(9))[:200], "cut off"),
        ("h.npz", written(lambda f, m: np.savez(f, a=m, b=m))(np.eye(2)), "named hx and hz"),
        ("h.txt", "", "empty"),
        ("h.txt", "1 0 x 1\n1 1 0 0", "line 1: 'x' is not 0 or 1"),
        *(
            ("h.csv", f"{cell},0,1,0\n1,1,0,0", f"line 1: '{cell}' is not 0 or 1")
            for cell in ("NaN", "infinity", "#DIV/0!", "#N/A", "about 1")
        ),
        ("h.txt", "1 0 1\n1 2 0", "line 2: '2' is not 0 or 1"),
        ("h.csv", "1,0,1\n1,,0", "line 2: an empty cell"),
        ("h.txt", "101\n11", "line 2 has 2 entries, but line 1 has 3"),
        ("h.txt", str(np.eye(99, dtype=int)), "left entries out"),
        ("h.txt", "[[1 1 0]\n [0 1", "brackets"),
        ("h.txt", "XZZXI\nIXZZX", "stabilizer 0 .* code.file"),
        ("h.txt", "XXXX\nZZ", "different lengths"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n", "Truncated file"),
        ("h.mtx", MARKET + "2 2 1\n0 1 1\n", "Line 3: Row index out of bounds"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n1 1 1\n", "twice"),
        ("h.mtx", MARKET + "% Field: GF(3)\n1 1 0\n", "only qubit codes"),
        ("h.mtx", MARKET + "999999999 999999999 0\n", "outside the limits"),
        ("h.alist", "3 1\n1 2\n1 1 0\n2\n1\n1\n1 3\n", "different matrices"),
        ("h.json", "[" * 10**5, "nested too deeply"),
        ("h.json", "[[0, 2, 2]]", "names a qubit twice"),
        ("h.json", "[[0, 2000000000]]", "outside the limits"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_bad_files_name_the_cause(tmp_path, name, content, message):
    with pytest.raises(ProphuntError, match=message):
        load(tmp_path, hx=put(tmp_path, name, content), hz=[])


def damaged(content, rng):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 3, 10**6])
        junk = [
            b"",
            b"0",
            b"9" * 30,
            b"-1",
            b"\n",
            b" ",
            b"[",
            b"]",
            b"{",
            b"nan",
            b"1e999",
            b".",
            b'"',
        ]
        data[at : at + length] = rng.choice([*junk, rng.randbytes(2), "²".encode(), b",", b": "])
    return bytes(data)


def assert_read_or_refused(read, folder, name, content):
    rng, refused = random.Random(name), 0
    for _ in range(150):
        put(folder, name, damaged(content, rng))
        try:
            read(folder / name)
        except ProphuntError as error:
            assert 10 < len(str(error)) < 500
            refused += 1
    assert refused


@pytest.mark.parametrize("name", [*ONE_MATRIX, *BOTH_MATRICES])
def test_damaged_matrices_are_read_or_refused_clearly(tmp_path, name):
    code = steane()
    content = (
        ONE_MATRIX[name](code.matrix("X").astype(int))
        if name in ONE_MATRIX
        else BOTH_MATRICES[name](code)
    )
    assert_read_or_refused(lambda path: load(tmp_path, hx=name, hz=name), tmp_path, name, content)


def test_damaged_schedules_and_configs_are_read_or_refused_clearly(tmp_path):
    assert_read_or_refused(read_schedule, tmp_path, "s.json", schedule_text(n_z(3)))
    assert_read_or_refused(
        read_schedule, tmp_path, "s.stim", memory(n_z(3), "X", 2, Noise.of(0.1)).text()
    )
    config = (
        "code: {family: lifted_product, order: 3, a: [[1, 1+x]]}\nnoise: &n {p: 1e-3, idle: 0}\n"
        "decoder: {name: bplsd, order: 2}\noptimize:\n  stages: [hunt]\nevaluate: {p: [1e-3]}\n"
    )
    assert_read_or_refused(lambda path: parse_config(read_yaml(path)), tmp_path, "c.yaml", config)


FIVE_QUBITS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
GOTTESMAN = ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"]


def parts_of(strings):
    return [np.array([[c in own + "Y" for c in row] for row in strings], int) for own in "XZ"]


def letters_in(path, **keys):
    code = build_code(check_code({"file": str(path), **keys}, "code"), path.parent)
    rows = [dict(operator) for operator in code.operators]
    return ["".join("IXZY"[row.get(q, 0)] for q in range(code.num_data)) for row in rows]


def test_qdistrnd_s_two_forms_of_a_stabilizer_code(tmp_path):
    x, z = parts_of(FIVE_QUBITS)
    scipy.io.mmwrite(tmp_path / "c.mtx", scipy.sparse.coo_matrix(x + 1j * z))
    assert letters_in(tmp_path / "c.mtx") == FIVE_QUBITS
    for strings in (["XYYXI", "IXYYX", "XIXYY"], GOTTESMAN):
        interleaved = np.stack(parts_of(strings), axis=2).reshape(len(strings), -1)
        scipy.io.mmwrite(tmp_path / "i.mtx", scipy.sparse.coo_matrix(interleaved))
        assert letters_in(tmp_path / "i.mtx", columns="interleaved") == strings
    with pytest.raises(ProphuntError, match=r"code\.columns to halves or interleaved"):
        letters_in(tmp_path / "i.mtx")


def test_the_challenge_s_form_of_a_stabilizer_code(tmp_path):
    x, z = ([np.flatnonzero(row).tolist() for row in part] for part in parts_of(GOTTESMAN))
    checks = {"S": [{"X": own, "Z": its} for own, its in zip(x, z, strict=True)]}
    (tmp_path / "c.json").write_text(json.dumps({"n": 8, "k": 3, "checks": checks}))
    assert letters_in(tmp_path / "c.json") == GOTTESMAN


def test_a_page_with_numbered_steps_of_construction(tmp_path):
    rows = [
        f"[{' '.join(map(str, x))}|{' '.join(map(str, z))}]"
        for x, z in zip(*parts_of(FIVE_QUBITS), strict=True)
    ]
    steps = "[1]: [[5, 1, 3]] quantum code over GF(2^2)\n[2]: Subcode of [1] by 0\n"
    (tmp_path / "page.txt").write_text(f"{steps}stabilizer matrix:\n" + "\n".join(rows))
    assert letters_in(tmp_path / "page.txt") == FIVE_QUBITS


def test_z_stands_for_xy_in_a_bicycle_code():
    short = bivariate_bicycle([3, 5], "1 + z + z^2", "z + z^3 + z^8")
    assert short == bivariate_bicycle([3, 5], "1 + x*y + x^2*y^2", "x*y + y^3 + x^2*y^3")


@pytest.mark.parametrize("text", ["1 0 1\n0 1 1\n", "10\n01\n", "XZZXI,IXZZX\n1\n"])
def test_plain_text_of_even_length_is_never_taken_for_utf_16(text):
    assert decode(text.encode()) == text
