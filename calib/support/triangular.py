"""Substitution in stacks of small triangular matrices.

numpy would factor each matrix anew, and scipy would go through the stack in Python.
"""

import numpy as np

from calib.support.arrays import Array


def solve_lower(matrices: Array, vectors: Array) -> Array:
    """The x for which L·x is the vector."""
    found = np.zeros(vectors.shape)
    for row in range(vectors.shape[-1]):
        known = np.vecdot(matrices[..., row, :row], found[..., :row])
        found[..., row] = (vectors[..., row] - known) / matrices[..., row, row]
    return found


def solve_upper(matrices: Array, vectors: Array) -> Array:
    """The x for which U·x is the vector."""
    return solve_lower(matrices[..., ::-1, ::-1], vectors[..., ::-1])[..., ::-1]


def lower_inverse(matrices: Array) -> Array:
    size = matrices.shape[-1]
    inverse = np.zeros(matrices.shape)
    for row, unit in enumerate(np.eye(size)):
        known = np.einsum("...j,...jk->...k", matrices[..., row, :row], inverse[..., :row, :])
        inverse[..., row, :] = (unit - known) / matrices[..., row, row, None]
    return inverse
