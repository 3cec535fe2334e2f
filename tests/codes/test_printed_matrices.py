"""What other languages print or save reads back as itself, or is refused."""

import io
import json

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from helpers import random_code, steane, surface
from test_matrix_files import (
    BOTH_MATRICES,
    ONE_MATRIX,
    assert_read_or_refused,
    joined,
    load,
    paulis,
    put,
    supports,
    written,
)

from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.errors import ProphuntError


def flat(matrix, suffix=""):
    return ", ".join(f"{value}{suffix}" for value in matrix.ravel())


def rows(matrix, form, separator=" ", one="1", zero="0"):
    lines = joined(separator, one, zero)(matrix).splitlines()
    return "\n".join(form.format(row=line, i=i, n=i + 1) for i, line in enumerate(lines))


def in_blocks(matrix, head, form):
    starts = range(0, matrix.shape[1], 5)
    return "\n".join(
        f"{head(s + 1, min(s + 5, matrix.shape[1]))}\n{rows(matrix[:, s : s + 5], form)}"
        for s in starts
    )


def names(matrix, form, separator):
    return separator.join(form.format(i=i, n=i + 1) for i in range(matrix.shape[1]))


PRINTED = {
    "python-tuples": lambda m: repr(tuple(map(tuple, m.tolist()))),
    "python-bools": lambda m: repr(m.astype(bool).tolist()),
    "python-assigned": lambda m: f"H = np.array({m.tolist()}, dtype=int)",
    "python-strings": lambda m: json.dumps(joined("")(m).split()),
    "galois": lambda m: f"GF({np.array2string(m, separator=', ', threshold=10**6)}, order=2)",
    "sympy": lambda m: repr(sympy.Matrix(m)),
    "sympy-str": lambda m: str(sympy.Matrix(m)),
    "sympy-pretty": lambda m: sympy.pretty(sympy.Matrix(m), use_unicode=True, wrap_line=False),
    "sage": lambda m: rows(m, "[{row}]"),
    "sage-flat": lambda m: f"Matrix(GF(2), {len(m)}, {m.shape[1]}, [{flat(m)}])",
    "sage-nested": lambda m: f"H = matrix(GF(2), {m.tolist()})",
    "magma": lambda m: f"H := Matrix(GF(2), {len(m)}, {m.shape[1]},\n[{flat(m)}]);",
    "magma-space": lambda m: f"H := KMatrixSpace(GF(2), {len(m)}, {m.shape[1]}) ! [{flat(m)}];",
    "gap-display": lambda m: rows(m, " {row}", zero="."),
    "gap-print": lambda m: "[ " + rows(m, "[ {row} ],", ", ", "Z(2)^0", "0*Z(2)")[:-1] + " ]",
    "gap-scaled": lambda m: f"H := {m.tolist()} * Z(2);;",
    "matlab-display": lambda m: (
        "H =\n\n" + in_blocks(m, lambda a, b: f"\n  Columns {a} through {b}\n", "   {row}")
    ),
    "octave-text": lambda m: (
        "# Created by Octave\n# name: H\n# type: matrix\n"
        f"# rows: {len(m)}\n# columns: {m.shape[1]}\n" + rows(m, " {row}")
    ),
    "julia-display": lambda m: (
        f"{len(m)}\u00d7{m.shape[1]} Matrix{{Int64}}:\n" + rows(m, " {row}", "  ")
    ),
    "julia-literal": lambda m: "Bool[" + rows(m, "{row}").replace("\n", "; ") + "]",
    "julia-sparse-display": lambda m: (
        f"{len(m)}\u00d7{m.shape[1]} SparseMatrixCSC{{Int64, Int64}} "
        f"with {m.sum()} stored entries:\n" + rows(m, " {row}", "  ", zero="\u22c5")
    ),
    "julia-sparse": lambda m: (
        f"sparse({(np.nonzero(m)[0] + 1).tolist()}, {(np.nonzero(m)[1] + 1).tolist()}, "
        f"{[1] * m.sum()}, {len(m)}, {m.shape[1]})"
    ),
    "r-print": lambda m: in_blocks(
        m, lambda a, b: "    " + "".join(f" [,{i}]" for i in range(a, b + 1)), "[{n},] {row}"
    ),
    "r-dput": lambda m: f"structure(c({flat(m.T, 'L')}), dim = c({len(m)}L, {m.shape[1]}L))",
    "r-by-column": lambda m: f"H <- matrix(c({flat(m.T)}), nrow = {len(m)})",
    "r-by-row": lambda m: f"matrix(c({flat(m)}), ncol = {m.shape[1]}, byrow = TRUE)",
    "r-csv": lambda m: '"",' + names(m, '"V{n}"', ",") + "\n" + rows(m, '"{n}",{row}', ","),
    "r-table": lambda m: names(m, '"V{n}"', " ") + "\n" + rows(m, '"{n}" {row}'),
    "pandas-print": lambda m: "   " + names(m, "{i}", "  ") + "\n" + rows(m, "{i}  {row}", "  "),
    "pandas-named": lambda m: "," + names(m, "q{i}", ",") + "\n" + rows(m, "X{i},{row}", ","),
    "pandas-named-columns": lambda m: (
        "," + names(m, "q{i}", ",") + "\n" + rows(m, "{i},{row}", ",")
    ),
    "pandas-markdown": lambda m: (
        "|  | "
        + names(m, "q{i}", " | ")
        + " |\n|"
        + "---:|" * (1 + m.shape[1])
        + "\n"
        + rows(m, "| {i} | {row} |", " | ")
    ),
    "labelled": lambda m: rows(m, "row{i}: {row}", ""),
}


def symplectic(code):
    x, z = code.matrix("X"), code.matrix("Z")
    return np.block([[x, 0 * x], [0 * z, z]])


def with_bar(code, separator, form):
    halves = (joined(separator)(half).splitlines() for half in np.hsplit(symplectic(code), 2))
    return "\n".join(form.format(x, z) for x, z in zip(*halves, strict=True))


def sparse_words(code, separator=""):
    return [
        separator.join(f"{code.basis_of(i)}{q}" for q in check)
        for i, check in enumerate(code.checks)
    ]


def by_type(code):
    return {basis: supports(code.matrix(basis)) for basis in "XZ"}


PAIRS = {
    "symplectic": lambda c: with_bar(c, " ", "  [{}|{}]"),
    "symplectic-tight": lambda c: with_bar(c, "", "{} | {}"),
    "two-assignments": lambda c: f"hx = {c.matrix('X').tolist()}\nhz = {c.matrix('Z').tolist()}",
    "two-displays": lambda c: (
        f"Hz =\n{rows(c.matrix('Z'), '  {row}')}\n\nHx =\n{rows(c.matrix('X'), '  {row}')}"
    ),
    "nested": lambda c: json.dumps({"n": c.num_data, "k": 1, "checks": by_type(c)}),
    "python-dict": lambda c: repr({"num_data": c.num_data, **by_type(c)}),
    "listed": lambda c: json.dumps({"stabilizers": paulis(c)}),
    "assigned": lambda c: "generators = " + json.dumps(paulis(c)).replace(", ", ",\n    "),
    "stim-reprs": lambda c: (
        "[" + ", ".join(f'stim.PauliString("+{word}")' for word in paulis(c, "_")) + "]"
    ),
    "julia-string": lambda c: 'S"' + "\n  ".join(paulis(c, "_")) + '"',
    "numbered": lambda c: "\n".join(f"g{i} = {word}" for i, word in enumerate(paulis(c))),
    "one-line": lambda c: "S = <" + ", ".join(paulis(c)) + ">",
    "sparse-with-commas": lambda c: (
        ", ".join(sparse_words(c)[:2]) + "\n" + "; ".join(sparse_words(c, " ")[2:])
    ),
    "sparse-with-spaces": lambda c: " ".join(sparse_words(c, "*")),
}


@pytest.mark.parametrize("code", [steane(), surface(5)], ids=["steane", "surface"])
@pytest.mark.parametrize("name", [*PRINTED, *PAIRS])
def test_each_form_gives_the_same_code(tmp_path, name, code):
    if name in PAIRS:
        assert load(tmp_path, file=put(tmp_path, "c.txt", PAIRS[name](code))) == code
    else:
        hx, hz = (
            put(tmp_path, f"{b}.txt", PRINTED[name](code.matrix(b).astype(int))) for b in "XZ"
        )
        assert load(tmp_path, hx=hx, hz=hz) == code


def is_degenerate(code):
    """Some formats cannot tell a lone row from a title, or show an empty row or column."""
    lone_row = min(len(code.checks_in(basis)) for basis in "XZ") < 2
    return lone_row or not all(code.checks) or not all(code.qubit_gates)


@pytest.mark.parametrize("name", [*PRINTED, *ONE_MATRIX, *PAIRS, *BOTH_MATRICES])
def test_random_codes_read_back_as_themselves(tmp_path, name):
    def essence(code):
        return [[code.checks[c] for c in code.checks_in(b) if code.checks[c]] for b in "XZ"]

    codes = [random_code(seed, 4 + seed % 6) for seed in range(40)]
    if name.startswith("sparse-with"):  # There, checks of one qubit are read as terms of one check.
        codes = [code for code in codes if 1 not in map(len, code.checks)]
    for code in codes:
        if write := (PAIRS | BOTH_MATRICES).get(name):
            spec = {"file": put(tmp_path, name, write(code))}
        else:
            write = (PRINTED | ONE_MATRIX)[name]
            spec = {
                f"h{b.lower()}": put(tmp_path, b + name, write(code.matrix(b).astype(int)))
                for b in "XZ"
            }
        try:
            found = load(tmp_path, **spec)
        except ProphuntError:
            assert is_degenerate(code), (tmp_path / next(iter(spec.values()))).read_bytes()
            continue
        assert essence(found) == essence(code), (tmp_path / next(iter(spec.values()))).read_bytes()
        # Lists of supports cannot tell of unchecked qubits at the end.
        assert found.num_data == code.num_data or any(word in name for word in ("sparse-", "json"))


@pytest.mark.parametrize("name", [*PRINTED, *PAIRS])
def test_damage_is_read_or_refused_clearly(tmp_path, name):
    content = (
        PAIRS[name](steane()) if name in PAIRS else PRINTED[name](steane().matrix("X").astype(int))
    )
    assert_read_or_refused(lambda path: load(tmp_path, hx=name, hz=name), tmp_path, name, content)


def test_a_plain_symplectic_matrix_is_a_code(tmp_path):
    assert load(
        tmp_path, file=put(tmp_path, "c.npy", written(np.save)(symplectic(surface(3))))
    ) == surface(3)


def test_matlab_files(tmp_path):
    code = surface(3)
    hx, hz = code.matrix("X"), code.matrix("Z")
    scipy.io.savemat(
        tmp_path / "c.mat", {"Hx": hx, "Hz": scipy.sparse.csc_matrix(hz * 1.0), "note": "mine"}
    )
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, matrix in (("hx", hx), ("hz", hz)):
            file.create_dataset(name, data=matrix.T).attrs["MATLAB_class"] = "double"
    put(tmp_path, "new.mat", b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:])
    assert load(tmp_path, file="c.mat") == load(tmp_path, file="new.mat") == code
    with pytest.raises(ProphuntError, match="damaged MATLAB"):
        load(tmp_path, file=put(tmp_path, "cut.mat", (tmp_path / "c.mat").read_bytes()[:200]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("the first row of this matrix is: 1 1 0 0\n0 0 1 1", "may be a row"),
        ("1 1 0 0\n[0 0 1 1]", "before the matrix"),
        ("Matrix(GF(3), 1, 3, [1, 1, 1])", r"over GF\(3\)"),
        ("Matrix(GF(2), 2, 3, [1, 1, 1])", "needs 6 entries"),
        ("3\u00d74 Matrix{Int64}:\n 1 1 0 0\n 0 0 1 1", "declares 3 x 4"),
        ("   0  1  ...  48\n0  1  1  ...  0\n1  0  1  ...  1", "left entries out"),
        ("   (1,1)   1\n   (1,2)   1", "printed sparse matrix"),
        ("110|011\n101|000", "not all X or all Z"),
        ("X0X1 X2\nZ0Z1", "one stabilizer or several"),
        ("first we have XXXX\nZZZZ\nZZII", "may be one stabilizer"),
        ("XXXX\nZZZZ\nLogicals:\nXXII", "Logicals"),
        ('{"hx": [[0, 1]], "Hx": [[1, 2]], "hz": []}', "both hx and Hx"),
        (b"\x1f\x8b\x08\x00", "gzip"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(ProphuntError, match=message):
        load(tmp_path, hx=put(tmp_path, "h.txt", content), hz=[])


@pytest.mark.parametrize(
    ("spec", "parameters"),
    [
        (
            {"family": "bivariate_bicycle", "orders": [28, 1], "a": "1+x+x^2+x^4", "b": "1+x^19"},
            (56, 2, 8),
        ),
        (
            {
                "family": "generalized_bicycle",
                "order": 23,
                "a": "1+x^5+x^8+x^12",
                "b": "1+x+x^5+x^7",
            },
            (46, 2, 9),
        ),
        ({"family": "color", "distance": 7}, (37, 1, 7)),
        (
            {
                "family": "two_block_group",
                "orders": [6, 6],
                "twist": 1,
                "a": "x^3+y+y^2",
                "b": "y^3+x+x^2",
            },
            (72, 12, 6),
        ),
        (
            {
                "family": "two_block_group",
                "orders": [6, 2],
                "twist": -1,
                "a": "1+x^4",
                "b": "1+y*x^4+x^3+x^4+y*x^2+x",
            },
            (24, 8, 3),
        ),
    ],
)
def test_families_have_their_published_parameters(tmp_path, spec, parameters):
    code = load(tmp_path, **spec)
    assert (code.num_data, code.num_logical, distance_bound(code)) == parameters


def test_our_own_families_are_qldpcs(tmp_path):
    from qldpc import codes
    from sympy.abc import x, y

    def plain(code):
        return css_code(np.array(code.matrix_x), np.array(code.matrix_z))

    for distance in range(2, 8):
        assert load(tmp_path, family="surface", distance=distance) == plain(
            codes.SurfaceCode(distance)
        )
    ours = load(tmp_path, family="bivariate_bicycle", orders=[15, 3], a="x^9+y+y^2", b="1+x^2+x^7")
    assert ours == plain(codes.BBCode({x: 15, y: 3}, x**9 + y + y**2, 1 + x**2 + x**7))
