"""Fits expectation values against noise scale, and reads off the value at zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prophunt_hpc.errors import ProphuntError

_LEAST_SHARE = 0.05  # Every rung gets this share of the shots, so that it can show a wrong fit.


@dataclass(frozen=True)
class Fit:
    kind: str = "linear"  # It may also be "polynomial", or "exponential", which decays to zero.
    order: int = 2  # The polynomial has this order.

    @property
    def degree(self) -> int:
        return self.order if self.kind == "polynomial" else 1

    def coefficients(self, scales: ArrayLike, sigmas: ArrayLike) -> NDArray[np.float64]:
        """The weighted least-squares value at zero is these times the values."""
        xs, weights = np.asarray(scales, dtype=float), 1 / np.asarray(sigmas, dtype=float)
        if len(set(xs.tolist())) <= self.degree:
            raise ProphuntError(
                f"a fit of degree {self.degree} needs {self.degree + 1} different rungs, "
                f"and there are {len(set(xs.tolist()))}"
            )
        design = np.vander(xs, self.degree + 1, increasing=True) * weights[:, None]
        result: NDArray[np.float64] = np.linalg.pinv(design)[0] * weights
        return result

    def at_zero(self, scales: ArrayLike, values: ArrayLike, sigmas: ArrayLike) -> float:
        ys = np.asarray(values, dtype=float)
        if self.kind != "exponential":
            return float(self.coefficients(scales, sigmas) @ ys)
        if not (ys * ys[0] > 0).all():
            raise ProphuntError("an exponential fit needs values of one sign, none of them zero")
        logs = self.coefficients(scales, np.asarray(sigmas) / abs(ys)) @ np.log(abs(ys))
        return float(np.sign(ys[0]) * np.exp(logs))


def extrapolate(
    fit: Fit,
    scales: Sequence[float],
    scale_sigmas: Sequence[float],
    values: Sequence[float],
    sigmas: Sequence[float],
) -> tuple[float, float]:
    """The value at zero noise and its standard error, from the errors of values and scales."""
    point, errors = np.array([scales, values]), np.array([scale_sigmas, sigmas])
    centre, variance, step = fit.at_zero(scales, values, sigmas), 0.0, 1e-4
    for index in np.ndindex(point.shape):
        moved = point.copy()
        moved[index] += step * errors[index]
        variance += ((fit.at_zero(moved[0], moved[1], sigmas) - centre) / step) ** 2
    return centre, variance**0.5


def split_shots(fit: Fit, scales: Sequence[float], total: int) -> list[int]:
    """Shares that make the fit's variance small, when a value's variance grows with its scale."""
    spread = np.sqrt(scales)
    shares = np.full(len(scales), 1 / len(scales))
    for _ in range(20):
        shares = abs(fit.coefficients(scales, spread / np.sqrt(shares))) * spread
        shares = np.maximum(shares / shares.sum(), _LEAST_SHARE)
    if total < 100 * len(scales):
        raise ProphuntError(f"{len(scales)} rungs need at least {100 * len(scales)} shots")
    shots = (total * shares / shares.sum()).astype(int)
    shots[0] += total - shots.sum()
    return [int(count) for count in shots]
