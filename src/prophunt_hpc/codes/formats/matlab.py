"""MATLAB's .mat files, and HDF5. A child reads them, since damage can crash those readers."""

from __future__ import annotations

import io
import subprocess
import sys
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

        return {
            k: v for k, v in scipy.io.loadmat(io.BytesIO(data)).items() if not k.startswith("__")
        }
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

    with h5py.File(io.BytesIO(data), "r") as file:
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        return {name: value(file[name]) for name in own if role_of(name) or len(own) == 1}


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
