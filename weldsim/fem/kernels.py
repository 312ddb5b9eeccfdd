"""The compiled loops of the small-strain solid, over elements and their integration points.

`inverse[element, point, j, k]` is ∂ξ_j/∂x_k. The tangent is eight numbers a point: λ, μ and a symmetric tensor m, for
the stiffness λ 1⊗1 + 2μ I − m⊗m. Among the files of `fem`, only this one, `mixed` and those whose names begin with
`solid` know that form.
"""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.compiling import kernel

compiled = kernel(error_model="numpy", fastmath={"contract", "reassoc", "arcp", "nsz"})
TANGENT_SIZE = 8
_CHUNK = 16  # elements taken through every stage together, so that nothing in between leaves the cache


@compiled
def strain(displacement: Array, elements: Array, shape_gradients: Array, inverse: Array) -> Array:
    """Return the strain, of shape (elements, points, 6). shape_gradients[node, 3 point + j] is ∂N/∂ξ_j."""
    points = inverse.shape[1]
    nodes = elements.shape[1]
    result = np.empty((len(elements), points, 6))
    at_nodes = np.zeros((_CHUNK, 3, nodes))
    gradients = np.empty((_CHUNK, 3, points, 3))
    for first in range(0, len(elements), _CHUNK):
        last = first + _CHUNK
        _gather(displacement, elements[first:last], at_nodes)
        np.dot(at_nodes.reshape(-1, nodes), shape_gradients, gradients.reshape(-1, 3 * points))
        _strain_from_gradients(gradients, inverse[first:last], result[first:last])
    return result


@compiled
def force(stress: Array, elements: Array, transposed: Array, inverse: Array, weights: Array, size: int) -> Array:
    """Return the internal force, a flat vector of this `size`. It is the transpose of `strain`, weighted."""
    points = inverse.shape[1]
    nodes = elements.shape[1]
    result = np.zeros(size)
    at_nodes = np.empty((_CHUNK, 3, nodes))
    gradients = np.zeros((_CHUNK, 3, points, 3))
    for first in range(0, len(elements), _CHUNK):
        last = first + _CHUNK
        _gradients_from_stress(stress[first:last], inverse[first:last], weights[first:last], gradients)
        np.dot(gradients.reshape(-1, 3 * points), transposed, at_nodes.reshape(-1, nodes))
        _scatter(at_nodes, elements[first:last], result)
    return result


@compiled
def _gather(field: Array, elements: Array, out: Array) -> None:
    """Fill out[element, component, node] from a flat vector field."""
    for element in range(elements.shape[0]):
        for node in range(elements.shape[1]):
            first = np.uint32(3 * elements[element, node])
            for i in range(3):
                out[element, i, node] = field[first + np.uint32(i)]


@compiled
def _scatter(shares: Array, elements: Array, field: Array) -> None:
    """Add shares[element, component, node] to a flat vector field."""
    for element in range(elements.shape[0]):
        for node in range(elements.shape[1]):
            first = np.uint32(3 * elements[element, node])
            for i in range(3):
                field[first + np.uint32(i)] += shares[element, i, node]


@compiled
def _strain_from_gradients(gradients: Array, inverse: Array, strain: Array) -> None:
    """Fill the strain from gradients[element, i, point, j], which is ∂u_i/∂ξ_j."""
    for e in range(inverse.shape[0]):
        for q in range(inverse.shape[1]):
            xx = yy = zz = xy = yz = xz = 0.0
            for j in range(3):
                u = gradients[e, 0, q, j]
                v = gradients[e, 1, q, j]
                w = gradients[e, 2, q, j]
                x = inverse[e, q, j, 0]
                y = inverse[e, q, j, 1]
                z = inverse[e, q, j, 2]
                xx = xx + u * x
                yy = yy + v * y
                zz = zz + w * z
                xy = xy + u * y + v * x
                yz = yz + v * z + w * y
                xz = xz + u * z + w * x
            for i, value in enumerate((xx, yy, zz, xy / 2, yz / 2, xz / 2)):
                strain[e, q, i] = value


@compiled
def _gradients_from_stress(stress: Array, inverse: Array, weights: Array, gradients: Array) -> None:
    """Fill `gradients` with the weighted σ_ik ∂ξ_j/∂x_k: the transpose of `_strain_from_gradients`."""
    for e in range(inverse.shape[0]):
        for q in range(inverse.shape[1]):
            weight = weights[e, q]
            s = stress[e, q, 0], stress[e, q, 1], stress[e, q, 2], stress[e, q, 3], stress[e, q, 4], stress[e, q, 5]
            for j in range(3):
                x = weight * inverse[e, q, j, 0]
                y = weight * inverse[e, q, j, 1]
                z = weight * inverse[e, q, j, 2]
                gradients[e, 0, q, j] = s[0] * x + s[3] * y + s[5] * z
                gradients[e, 1, q, j] = s[3] * x + s[1] * y + s[4] * z
                gradients[e, 2, q, j] = s[5] * x + s[4] * y + s[2] * z


@compiled
def project_trace(tensors: Array, basis: Array, weights: Array) -> None:
    """Replace the trace of each element's tensors by its projection on an orthonormal basis[element, point, mode].

    There are four modes, so that their moments stay in registers. A smaller basis is filled up with zeros.
    """
    for e in range(len(tensors)):
        a = b = c = d = 0.0
        for q in range(basis.shape[1]):
            weighted = weights[e, q] * (tensors[e, q, 0] + tensors[e, q, 1] + tensors[e, q, 2])
            a += basis[e, q, 0] * weighted
            b += basis[e, q, 1] * weighted
            c += basis[e, q, 2] * weighted
            d += basis[e, q, 3] * weighted
        for q in range(basis.shape[1]):
            projected = basis[e, q, 0] * a + basis[e, q, 1] * b + basis[e, q, 2] * c + basis[e, q, 3] * d
            change = (projected - tensors[e, q, 0] - tensors[e, q, 1] - tensors[e, q, 2]) / 3
            for i in range(3):
                tensors[e, q, i] += change


@compiled
def gradient(displacement: Array, elements: Array, shape_gradients: Array, inverse: Array) -> Array:
    """Return ∂u_i/∂x_k, of shape (elements, points, 3, 3). The arguments are those of `strain`."""
    points = inverse.shape[1]
    nodes = elements.shape[1]
    result = np.empty((len(elements), points, 3, 3))
    at_nodes = np.zeros((_CHUNK, 3, nodes))
    by_reference = np.empty((_CHUNK, 3, points, 3))
    for first in range(0, len(elements), _CHUNK):
        _gather(displacement, elements[first : first + _CHUNK], at_nodes)
        np.dot(at_nodes.reshape(-1, nodes), shape_gradients, by_reference.reshape(-1, 3 * points))
        for e in range(first, min(first + _CHUNK, len(elements))):
            for q in range(points):
                for i in range(3):
                    a = by_reference[e - first, i, q, 0]
                    b = by_reference[e - first, i, q, 1]
                    c = by_reference[e - first, i, q, 2]
                    for k in range(3):
                        result[e, q, i, k] = a * inverse[e, q, 0, k] + b * inverse[e, q, 1, k] + c * inverse[e, q, 2, k]
    return result


@compiled
def divergence(tensors: Array, elements: Array, transposed: Array, inverse: Array, weights: Array, size: int) -> Array:
    """Return the nodal forces ∫ P_ik ∂N/∂x_k dV of tensors P. It is the transpose of `gradient`, weighted."""
    points = inverse.shape[1]
    nodes = elements.shape[1]
    result = np.zeros(size)
    at_nodes = np.empty((_CHUNK, 3, nodes))
    by_reference = np.zeros((_CHUNK, 3, points, 3))
    for first in range(0, len(elements), _CHUNK):
        for e in range(first, min(first + _CHUNK, len(elements))):
            for q in range(points):
                for i in range(3):
                    a = weights[e, q] * tensors[e, q, i, 0]
                    b = weights[e, q] * tensors[e, q, i, 1]
                    c = weights[e, q] * tensors[e, q, i, 2]
                    for j in range(3):
                        by_reference[e - first, i, q, j] = (
                            a * inverse[e, q, j, 0] + b * inverse[e, q, j, 1] + c * inverse[e, q, j, 2]
                        )
        np.dot(by_reference.reshape(-1, 3 * points), transposed, at_nodes.reshape(-1, nodes))
        _scatter(at_nodes, elements[first : first + _CHUNK], result)
    return result


@compiled
def times_tensors(matrices: Array, tensors: Array) -> Array:
    """Return matrices of shape (elements, points, 3, 3) times symmetric tensors of shape (elements, points, 6)."""
    result = np.empty_like(matrices)
    for e in range(matrices.shape[0]):
        for q in range(matrices.shape[1]):
            for i in range(3):
                a = matrices[e, q, i, 0]
                b = matrices[e, q, i, 1]
                c = matrices[e, q, i, 2]
                result[e, q, i, 0] = a * tensors[e, q, 0] + b * tensors[e, q, 3] + c * tensors[e, q, 5]
                result[e, q, i, 1] = a * tensors[e, q, 3] + b * tensors[e, q, 1] + c * tensors[e, q, 4]
                result[e, q, i, 2] = a * tensors[e, q, 5] + b * tensors[e, q, 4] + c * tensors[e, q, 2]
    return result


def tangent_times(tangent: Array, strain: Array) -> Array:
    """Return the stress that a tangent gives a strain, of shape (..., 6)."""
    flow = tangent[..., 2:]
    stress = 2 * tangent[..., 1:2] * strain - flow * ((flow * strain) @ [1, 1, 1, 2, 2, 2])[..., None]
    stress[..., :3] += tangent[..., :1] * strain[..., :3].sum(axis=-1, keepdims=True)
    return stress
