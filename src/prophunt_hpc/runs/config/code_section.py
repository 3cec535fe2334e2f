"""The `code` section: matrix files, lists of checks, or a named family."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from prophunt_hpc.chips.placing_codes import PLACED_FAMILIES
from prophunt_hpc.codes import named_codes as families
from prophunt_hpc.codes.checked import protecting, stabilizer_code, subsystem_code
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.collections import entry_of, stated_distance
from prophunt_hpc.codes.formats.contents import Contents, Paulis, SupportLists, pick
from prophunt_hpc.codes.formats.lists import read_lists
from prophunt_hpc.codes.formats.pauli_strings import is_pauli_string
from prophunt_hpc.codes.formats.symplectic import (
    COLUMN_ORDERS,
    in_halves,
    is_symplectic,
    split_symplectic,
)
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import MAX_QUBITS, binary_matrix, supports_of
from prophunt_hpc.codes.matrix_files import (
    ALIST_ORDERS,
    assemble,
    operators_of,
    oriented,
    read_contents,
)
from prophunt_hpc.codes.paulis import X, Z
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.checks import Check, checked, list_of, one_of, refuse, text, whole


def _source(value: Any, key: str) -> Any:
    return value if isinstance(value, list) else text(value, key)


def _operators(value: Any, key: str) -> list[str] | str:
    """Pauli strings, or the name of a file of operators."""
    if isinstance(value, str | Path) and not is_pauli_string(str(value)):
        return text(value, key)
    return list(list_of(text, most=100_000)(value, key))


def _elements(value: Any, key: str) -> list[list[int]]:
    return [list(each) for each in list_of(list_of(whole(-MAX_QUBITS, MAX_QUBITS)))(value, key)]


def _protograph(value: Any, key: str) -> list[list[str]]:
    rows = [list(row) for row in list_of(list_of(text))(value, key)]
    if len({len(row) for row in rows}) > 1:
        raise refuse(key, "rows of equal length", value)
    return rows


def _two_orders(value: Any, key: str) -> list[int]:
    return list(list_of(_SIZE, 2, 2)(value, key))


_ONE_SOURCE = ("file", "stabilizers", "gauge")
_SIZE = whole(1, MAX_QUBITS)
_MATRIX_KEYS: dict[str, Check] = {
    "hx": _source,
    "hz": _source,
    "file": text,
    "entry": text,
    "stabilizers": _operators,
    "gauge": _operators,
    "logicals": _operators,
    "num_data": _SIZE,
    "first_index": whole(0, 1),
    "alist": one_of(ALIST_ORDERS),
    "columns": one_of(COLUMN_ORDERS),
    "family": text,
}
# Each family has its builder, its required keys and its optional ones.
_FAMILIES: dict[str, tuple[Callable[..., Code], dict[str, Check], dict[str, Check]]] = {
    "surface": (families.surface, {"distance": whole(2, 141)}, {}),
    "xzzx": (families.xzzx, {"distance": whole(2, 141)}, {}),
    "bacon_shor": (families.bacon_shor, {"distance": whole(2, 141)}, {}),
    "shyps": (families.shyps, {"dimension": whole(2, 6)}, {}),
    "mirror": (
        families.mirror,
        {
            "orders": lambda value, key: list(list_of(_SIZE)(value, key)),
            "a": _elements,
            "b": _elements,
        },
        {},
    ),
    "toric": (families.toric, {"distance": whole(2, 141)}, {}),
    "hypergraph_product": (families.hypergraph_product, {"a": _source}, {"b": _source}),
    "lifted_product": (
        families.lifted_product,
        {"order": _SIZE, "a": _protograph},
        {"b": _protograph},
    ),
    "quantum_tanner": (
        families.quantum_tanner,
        {"group": one_of(("cyclic", "dihedral")), "degree": _SIZE, "repetition": whole(2, 100)},
        {"seed": whole(0, 2**32 - 1)},
    ),
    "color": (families.color, {"distance": whole(3, 163)}, {}),
    "generalized_bicycle": (
        families.generalized_bicycle,
        {"order": _SIZE, "a": text, "b": text},
        {},
    ),
    "two_block_group": (
        families.two_block_group,
        {"orders": _two_orders, "twist": whole(-MAX_QUBITS, MAX_QUBITS), "a": text, "b": text},
        {},
    ),
    "bivariate_bicycle": (
        families.bivariate_bicycle,
        {"orders": _two_orders, "a": text, "b": text},
        {},
    ),
}


def check_code(value: Any, key: str) -> dict[str, Any]:
    if isinstance(value, str | Path):
        value = {"file": value}
    if not (isinstance(value, Mapping) and value.get("family")):
        spec = checked(value, _MATRIX_KEYS, key)
        sources = [{"hx", "hz"} & spec.keys(), *(name in spec for name in _ONE_SOURCE)]
        if sum(map(bool, sources)) != 1:
            raise ProphuntError(
                f"{key} needs exactly one of: hx and hz, file, stabilizers, gauge, family"
            )
        if "columns" in spec and "hx" in spec:
            raise ProphuntError(f"{key}.columns is for one matrix that has both X and Z parts")
        if "entry" in spec and "file" not in spec:
            raise ProphuntError(
                f"{key}.entry names one of the codes in {key}.file, which is missing"
            )
        if len(roles := {"hx", "hz"} & spec.keys()) == 1:
            [missing] = {"hx", "hz"} - roles
            raise ProphuntError(
                f"{key}.{missing} is missing; write {missing}: [] for no such checks"
            )
        return spec
    family = one_of(_FAMILIES)(value["family"], f"{key}.family")
    _, required, optional = _FAMILIES[family]
    spec = checked(value, {"family": text, "logicals": _operators, **required, **optional}, key)
    # On a chip, a code that is placed for the user needs no distance.
    for name in sorted(required.keys() - spec.keys()) if family not in PLACED_FAMILIES else ():
        raise ProphuntError(f"the {family} family needs {key}.{name}")
    return spec


def reads_files(spec: Mapping[str, Any]) -> bool:
    return spec.get("family") in (None, "hypergraph_product") or "logicals" in spec


def build_code(spec: Mapping[str, Any], folder: Path) -> Code:
    arguments = dict(spec)
    logicals = arguments.pop("logicals", None)
    code = _measured_code(arguments, folder)
    if logicals is None:
        return code
    paulis = _as_paulis(_contents(logicals, "logicals", folder), "logicals")
    try:
        operators, _ = operators_of(paulis, code.num_data, spec.get("first_index", 0))
        if paulis.num_data not in (None, code.num_data):
            raise ProphuntError(f"they have {paulis.num_data} qubits, not {code.num_data}")
        return protecting(code, operators)
    except ProphuntError as error:
        raise ProphuntError(f"code.logicals: {error}") from None


def distance_in_file(spec: Mapping[str, Any], folder: Path, code: Code) -> int | None:
    """That which its first file states, if any. It does not hold for a choice of logicals."""
    name = next((spec[key] for key in (*_ONE_SOURCE, "hx") if key in spec), None)
    if not isinstance(name, str) or "logicals" in spec:
        return None
    return stated_distance(resolve_path(name, folder), spec.get("entry"), code)


def _measured_code(arguments: dict[str, Any], folder: Path) -> Code:
    if family := arguments.pop("family", None):
        if family in PLACED_FAMILIES and not arguments:
            raise ProphuntError(f"the {family} family needs code.distance, or a chip")
        if family == "hypergraph_product":
            arguments = {key: _classical(value, key, folder) for key, value in arguments.items()}
        return _FAMILIES[family][0](**arguments)
    if "hx" in arguments:
        checks = {r: pick(_contents(arguments.pop(r), r, folder), r) for r in ("hx", "hz")}
        return assemble(checks, **arguments)
    [key] = arguments.keys() & _ONE_SOURCE
    source = arguments.pop(key)
    if entry := arguments.pop("entry", None):
        both = _contents(entry_of(resolve_path(source, folder), entry), "entry", folder)
    else:
        both = _contents(source, key, folder)
    if isinstance(both, dict) and key != "gauge":
        arguments.pop("columns", None)
        return assemble(both, **arguments)
    columns = arguments.pop("columns", None)
    if isinstance(both, np.ndarray):
        both = in_halves(both, columns or (COLUMN_ORDERS[0] if key == "gauge" else None))
    symplectic = isinstance(both, np.ndarray) and key == "file" and is_symplectic(both)
    if key == "file" and not (isinstance(both, Paulis) or symplectic):
        raise ProphuntError(f"{source} holds one matrix; give two files as code.hx and code.hz")
    arguments.pop("alist", None)
    paulis = _as_paulis(both, key)
    operators, num_data = operators_of(paulis, **arguments)
    build = subsystem_code if key == "gauge" else stabilizer_code
    return build(operators, num_data, paulis.negative)


def _as_paulis(contents: Contents, key: str) -> Paulis:
    """Two matrices are X and Z operators, and one has rows [X part | Z part]."""
    if isinstance(contents, Paulis):
        return contents
    if isinstance(contents, np.ndarray) and not contents.shape[1] % 2:
        return split_symplectic(contents)
    if not isinstance(contents, dict):
        raise ProphuntError(f"code.{key} must hold Pauli strings, rows [X|Z], or hx and hz")
    rows, width = [], None
    for role, pauli in (("hx", X), ("hz", Z)):
        own = contents.get(role, SupportLists([]))
        if not isinstance(own, SupportLists):
            matrix = oriented(own, ALIST_ORDERS[0])
            own = SupportLists([list(row) for row in supports_of(matrix)], matrix.shape[1])
        rows += [tuple((qubit, pauli) for qubit in sorted(row)) for row in own.rows]
        width = width or own.num_data
    return Paulis(rows, width)


def resolve_path(name: str, folder: Path) -> Path:
    try:
        return folder / Path(name).expanduser()
    except RuntimeError:
        return folder / name


def _contents(source: Any, key: str, folder: Path) -> Contents:
    if isinstance(source, str):
        return read_contents(resolve_path(source, folder))
    try:
        return read_lists(source)
    except ProphuntError as error:
        raise ProphuntError(f"code.{key}: {error}") from None


def _classical(source: Any, key: str, folder: Path) -> Matrix:
    contents = _contents(source, key, folder)
    if isinstance(contents, dict | Paulis):
        raise ProphuntError(f"code.{key} must be one classical check matrix")
    if isinstance(contents, SupportLists):
        return binary_matrix(contents.rows)
    return oriented(contents, ALIST_ORDERS[0])
