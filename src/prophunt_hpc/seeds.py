"""Seeds named after the work that they are for, so that results do not depend on who does it."""

from __future__ import annotations

import hashlib


def derive_seed(*parts: int | str) -> int:
    digest = hashlib.blake2b("/".join(map(str, parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1
