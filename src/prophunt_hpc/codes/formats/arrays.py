"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import zipfile
from typing import Any

import numpy as np

from prophunt_hpc.codes.formats.contents import Checks, Contents
from prophunt_hpc.codes.formats.lists import by_role
from prophunt_hpc.codes.matrices import binary_matrix, require_size
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.textfiles import reason

PICKLE_REFUSAL = (
    "it holds pickled objects, which could run code when read; if you trust it, load it in Python "
    "and save plain arrays with numpy.savez('code.npz', hx=hx, hz=hz), or scipy.sparse.save_npz"
)
_MOST_UNPACKED_BYTES = 2 << 30


def read_arrays(data: bytes) -> Contents:
    try:
        return _archive(data) if data.startswith(b"PK") else binary_matrix(_array(data))
    except ProphuntError:
        raise
    except Exception as error:
        # NumPy, SciPy, zipfile and zlib each have their own ways to report damage.
        raise ProphuntError(f"a damaged NumPy file: {reason(error)}") from None


def _array(data: bytes) -> Any:
    file = io.BytesIO(data)
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise ProphuntError(PICKLE_REFUSAL)
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ProphuntError(f"the file is cut off: it is too short for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _archive(data: bytes) -> Contents:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise ProphuntError(
                f"it unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 30} GB"
            )
        names = {name.removesuffix(".npy"): name for name in archive.namelist()}

        if "[Content_Types].xml" in names or "mimetype" in names:
            raise ProphuntError("it is a spreadsheet; save the sheet as CSV")

        def load(key: str) -> Any:
            return _array(archive.read(names[key]))

        if {"format", "shape", "data"} <= names.keys():
            import scipy.sparse

            require_size(*load("shape").tolist())
            for key in names:
                load(key)
            sparse = scipy.sparse.load_npz(io.BytesIO(data))
            if hasattr(sparse, "check_format"):
                sparse.check_format()
            return binary_matrix(sparse)
        found: dict[str, Checks] = {
            role: binary_matrix(load(key)) for role, key in by_role(names).items()
        }
        if found:
            return found
        if len(names) == 1:
            return binary_matrix(load(*names))
    raise ProphuntError(f"expected arrays named hx and hz, found {excerpt(list(names))}")
