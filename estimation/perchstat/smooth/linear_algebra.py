"""The few decompositions that bases are built from, on numpy alone so that a perch estimate imports little."""

from collections.abc import Callable

import numpy as np

from perchstat.smooth.arrays import Array

_BLOCK = 12


def null_space(constraints: Array) -> Array:
    """Orthonormal columns that every row of `constraints` maps to zero, by Householder reflections."""
    return np.linalg.qr(constraints.T, mode="complete")[0][:, len(constraints) :]


def dominant_eigenpairs(multiply: Callable[[Array], Array], size: int, count: int) -> tuple[Array, Array]:
    """The `count` eigenvalues of greatest magnitude, descending, and their vectors, of a symmetric operator.

    Block Lanczos iteration with full reorthogonalisation, from a fixed start.
    """
    span, image = np.empty((size, 0)), np.empty((size, 0))
    block = np.random.default_rng(0).standard_normal((size, _BLOCK))
    while size > 6 * count + 100 and span.shape[1] + _BLOCK <= size // 2:
        for _ in range(2):
            block = np.linalg.qr(block - span @ (span.T @ block))[0]
        span = np.hstack([span, block])
        block = multiply(block)
        image = np.hstack([image, block])
        if span.shape[1] >= 2.5 * count and span.shape[1] % (2 * _BLOCK) == 0:
            values, rotation = _largest(span.T @ image, count)
            vectors = span @ rotation
            error = np.linalg.norm(image @ rotation - vectors * values, axis=0)
            if np.all(error < 1e-6 * np.abs(values) + 1e-13 * np.abs(values).max()):
                return values, vectors
    return _largest(multiply(np.eye(size)), count)


def _largest(symmetric: Array, count: int) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(symmetric)
    kept = np.sort(np.argsort(np.abs(values))[-count:])[::-1]
    return values[kept], vectors[:, kept]
