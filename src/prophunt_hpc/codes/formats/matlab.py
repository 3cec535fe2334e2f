"""MATLAB's .mat files, and HDF5. A child reads them, since damage can crash those readers."""

from __future__ import annotations

import io
import re
import struct
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from prophunt_hpc.codes.formats.arrays import read_arrays
from prophunt_hpc.codes.formats.contents import Contents
from prophunt_hpc.codes.formats.lists import role_of
from prophunt_hpc.codes.matrices import binary_matrix
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.textfiles import reason

MARKS = (b"MATLAB ", b"\x89HDF\r\n")
_SECONDS = 120
_HEADER_BYTES = 20
_DEEPEST_STRUCT = 4


def is_version_4(data: bytes) -> bool:
    """Such a file has no mark. It opens with a matrix's type, its shape, and its name."""
    for order in "<>" if len(data) > _HEADER_BYTES else "":
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", data)
        name = data[_HEADER_BYTES : _HEADER_BYTES + max(length, 0)]
        typed = 0 <= kind < 2000 and min(rows, columns) >= 0 and is_complex in (0, 1)
        if typed and re.fullmatch(rb"[A-Za-z]\w*\0", name):
            return True
    return False


def read_matlab(data: bytes) -> Contents:
    try:
        child = subprocess.run(
            [sys.executable, "-m", __name__], input=data, capture_output=True, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise ProphuntError("a damaged MATLAB or HDF5 file: reading it does not end") from None
    if child.returncode:
        lines = child.stderr.decode(errors="replace").splitlines()
        raise ProphuntError(lines[-1] if lines else "a damaged MATLAB or HDF5 file")
    return read_arrays(child.stdout)


def _variables(data: bytes) -> dict[str, Any]:
    if not data.startswith((b"MATLAB 7.3", MARKS[1])):
        import scipy.io

        found = scipy.io.loadmat(io.BytesIO(data))
        return _with_roles({k: v for k, v in found.items() if not k.startswith("__")}, _fields)
    import h5py
    import scipy.sparse

    def value(item: Any) -> Any:
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            return scipy.sparse.csc_matrix(
                (item["data"][()], item["ir"][()], item["jc"][()]), shape
            )
        # MATLAB stores a matrix column by column.
        return item[()].T if "MATLAB_class" in item.attrs else item[()]

    def members(item: Any) -> dict[str, Any]:
        if not isinstance(item, h5py.Group) or "MATLAB_sparse" in item.attrs:
            return {}
        names = (name for name in item if isinstance(item.get(name, getlink=True), h5py.HardLink))
        return {name: item[name] for name in names if not name.startswith("#")}

    with h5py.File(io.BytesIO(data), "r") as file:
        own = _with_roles(members(file), members)
        return {name: value(item) for name, item in own.items() if role_of(name) or len(own) == 1}


def _fields(value: Any) -> dict[str, Any]:
    """The fields of one struct, as SciPy gives it."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    return {name: value.flat[0][name] for name in names} if names and value.size == 1 else {}


def _with_roles(
    variables: dict[str, Any], fields: Callable[[Any], dict[str, Any]], depth: int = 0
) -> dict[str, Any]:
    """These variables or, if none is hx or hz, the fields of the one struct that has those."""
    if any(map(role_of, variables)) or depth == _DEEPEST_STRUCT:
        return variables
    inner = {name: _with_roles(fields(each), fields, depth + 1) for name, each in variables.items()}
    holders = [name for name, own in inner.items() if any(map(role_of, own))]
    if len(holders) > 1:
        raise ProphuntError(f"both {holders[0]} and {holders[1]} hold a code; save each by itself")
    return inner[holders[0]] if holders else variables


def _convert() -> None:
    try:
        found = _variables(sys.stdin.buffer.read())
        named = {name: found[name] for name in found if role_of(name)} or found
        for value in named.values():
            getattr(value, "check_format", bool)()
        one_or_named = len(named) == 1 or any(map(role_of, named))
        arrays: dict[str, Any] = {
            k: binary_matrix(v) if one_or_named else [] for k, v in named.items()
        }
    except ProphuntError as error:
        sys.exit(str(error))
    except Exception as error:
        sys.exit(f"a damaged MATLAB or HDF5 file: {reason(error)}")
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    sys.stdout.buffer.write(buffer.getvalue())


if __name__ == "__main__":
    _convert()
