"""MacKay's alist format, padded with zeros or not."""

from __future__ import annotations

import re

from prophunt_hpc.codes.formats.contents import Alist
from prophunt_hpc.codes.matrices import matrix_of, require_size
from prophunt_hpc.errors import ProphuntError, excerpt


def looks_like_alist(text: str) -> bool:
    """Two lines of two numbers, the first of them a size. No dense matrix starts so."""
    start = re.match(r"\s*(\d{1,9})[ \t]+(\d{1,9})[ \t]*\n\s*\d+[ \t]+\d+[ \t]*\n", text, re.ASCII)
    return start is not None and max(int(start[1]), int(start[2])) > 2


def read_alist(text: str) -> Alist:
    words = re.sub(r"[#%].*", "", text).split()
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise ProphuntError(f"an alist holds only whole numbers, not {excerpt(word)}")
    numbers = list(map(int, words))
    if len(numbers) < 4 or len(numbers) < 4 + numbers[0] + numbers[1]:
        raise ProphuntError("the alist ends before its lists of weights do")
    first, second = numbers[:2]
    require_size(max(first, second), min(first, second))
    weights = numbers[4 : 4 + first + second]
    indices = [index - 1 for index in numbers[4 + first + second :] if index]
    if len(indices) != sum(weights):
        raise ProphuntError(
            f"the alist's weights add up to {sum(weights)}, but it lists {len(indices)} indices "
            "(which must start at 1)"
        )
    remaining = iter(indices)
    lists = [[next(remaining) for _ in range(weight)] for weight in weights]
    forward = [(i, j) for j, column in enumerate(lists[:first]) for i in column]
    backward = [(i, j) for i, row in enumerate(lists[first:]) for j in row]
    if sorted(forward) != sorted(set(backward)) or len(forward) != len(backward):
        raise ProphuntError("the alist's column lists and row lists describe different matrices")
    return Alist(matrix_of(lists[first:], first))
