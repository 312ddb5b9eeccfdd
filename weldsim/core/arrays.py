"""The array type and the order of tensor components, shared by every stage."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
"""Symmetric tensors are stored in this order. Shear strains are tensor components, not doubled."""

ROOT_METRE = 1000**0.5
"""One MPa√m in the internal MPa√mm."""


def unit(vectors: Array) -> Array:
    """Return vectors scaled to a length of 1. One of no length stays so."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def as_matrix(tensor: Array) -> Array:
    """Return symmetric tensors of shape (..., 6) as matrices of shape (..., 3, 3)."""
    return tensor[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def determinants(matrices: Array) -> Array:
    """Return the determinants of matrices of shape (..., 3, 3), many times faster than LAPACK does."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)


def inverses(matrices: Array) -> Array:
    """Return the inverses of matrices of shape (..., 3, 3), likewise."""
    rows = np.ascontiguousarray(np.moveaxis(matrices, (-2, -1), (0, 1)))
    columns = np.array([np.cross(rows[at - 2], rows[at - 1], axis=0) for at in range(3)])
    return np.ascontiguousarray(np.moveaxis(columns / (rows[0] * columns[0]).sum(axis=0), (1, 0), (-2, -1)))


def von_mises(stress: Array) -> Array:
    """Return the von Mises stress, of shape (...), of stress tensors of shape (..., 6)."""
    normal = stress[..., :3] - stress[..., [1, 2, 0]]
    return np.sqrt(0.5 * (normal**2).sum(axis=-1) + 3 * (stress[..., 3:] ** 2).sum(axis=-1))
