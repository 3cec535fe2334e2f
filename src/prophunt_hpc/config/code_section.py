"""The `code` section: matrix files, lists of checks, or a named family."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from prophunt_hpc.codes import families
from prophunt_hpc.codes.css import MAX_QUBITS, Code, binary_matrix
from prophunt_hpc.codes.formats.contents import Contents, SupportLists, pick
from prophunt_hpc.codes.formats.lists import read_lists
from prophunt_hpc.codes.formats.symplectic import is_symplectic_css, split_symplectic
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrix_files import ALIST_ORDERS, assemble, oriented, read_contents
from prophunt_hpc.config.values import Check, checked, list_of, one_of, refuse, text, whole
from prophunt_hpc.errors import ProphuntError


def _source(value: Any, key: str) -> Any:
    return value if isinstance(value, list) else text(value, key)


def _protograph(value: Any, key: str) -> list[list[str]]:
    rows = [list(row) for row in list_of(list_of(text))(value, key)]
    if len({len(row) for row in rows}) > 1:
        raise refuse(key, "rows of equal length", value)
    return rows


def _two_orders(value: Any, key: str) -> list[int]:
    return list(list_of(_SIZE, 2, 2)(value, key))


_SIZE = whole(1, MAX_QUBITS)
_MATRIX_KEYS: dict[str, Check] = {
    "hx": _source,
    "hz": _source,
    "file": text,
    "stabilizers": lambda value, key: list(list_of(text, most=100_000)(value, key)),
    "num_data": _SIZE,
    "first_index": whole(0, 1),
    "alist": one_of(ALIST_ORDERS),
    "family": text,
}
# Each family's builder, its required keys and its optional ones.
_FAMILIES: dict[str, tuple[Callable[..., Code], dict[str, Check], dict[str, Check]]] = {
    "surface": (families.surface, {"distance": whole(2, 141)}, {}),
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
        sources = [{"hx", "hz"} & spec.keys(), "file" in spec, "stabilizers" in spec]
        if sum(map(bool, sources)) != 1:
            raise ProphuntError(f"{key} needs exactly one of: hx and hz, file, stabilizers, family")
        if len(roles := {"hx", "hz"} & spec.keys()) == 1:
            [missing] = {"hx", "hz"} - roles
            raise ProphuntError(
                f"{key}.{missing} is missing; write {missing}: [] for no such checks"
            )
        return spec
    family = one_of(_FAMILIES)(value["family"], f"{key}.family")
    _, required, optional = _FAMILIES[family]
    spec = checked(value, {"family": text, **required, **optional}, key)
    for name in sorted(required.keys() - spec.keys()):
        raise ProphuntError(f"the {family} family needs {key}.{name}")
    return spec


def reads_files(spec: Mapping[str, Any]) -> bool:
    return spec.get("family") in (None, "hypergraph_product")


def build_code(spec: Mapping[str, Any], folder: Path) -> Code:
    arguments = dict(spec)
    if family := arguments.pop("family", None):
        if family == "hypergraph_product":
            arguments = {key: _classical(value, key, folder) for key, value in arguments.items()}
        return _FAMILIES[family][0](**arguments)
    if "hx" in spec:
        checks = {r: pick(_contents(arguments.pop(r), r, folder), r) for r in ("hx", "hz")}
        return assemble(checks, **arguments)
    key = "file" if "file" in spec else "stabilizers"
    both = _contents(arguments.pop(key), key, folder)
    if isinstance(both, np.ndarray) and is_symplectic_css(both):
        both = split_symplectic(both)
    if not isinstance(both, dict):
        raise ProphuntError(f"{spec[key]} holds one matrix; give two files as code.hx and code.hz")
    return assemble(both, **arguments)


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
    if isinstance(contents, dict):
        raise ProphuntError(f"code.{key} must be one classical check matrix")
    if isinstance(contents, SupportLists):
        return binary_matrix(contents.rows)
    return oriented(contents, ALIST_ORDERS[0])
