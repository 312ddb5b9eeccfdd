"""The stiffness of the small-strain solid times a vector, with no matrix, in single precision."""

from collections.abc import Callable

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fem.kernels import TANGENT_SIZE, compiled

_W = 32  # elements handled together. They lie side by side in memory, so that each line below is a vector operation
_ENTRIES = 9 + TANGENT_SIZE  # at a point: the inverse Jacobian, then the weighted tangent


class SolidProduct:
    """The `ElementProduct` of the small-strain solid."""

    def __init__(
        self,
        elements: Array,
        shape_gradients: Array,
        inverse: Array,
        weights: Array,
        split: Callable[[Array], tuple[Array, Array]],
    ) -> None:
        """Lay out the geometry for vector operations. The arguments are those of a `SolidOperator`, by these names."""
        self._weights = weights
        self._split = split
        self._elements = _blocked(3 * elements).astype(np.uint32)
        self._shape_gradients = np.ascontiguousarray(
            shape_gradients.transpose(0, 2, 1).reshape(-1, self._elements.shape[1]), np.float32
        )
        self._transposed = self._shape_gradients.T.copy()
        self._data = np.zeros((len(self._elements), weights.shape[1], _ENTRIES, _W), np.float32)
        self.reshape(inverse)

    def reshape(self, inverse: Array) -> None:
        """Take the inverse Jacobians of another shape of the same elements."""
        self._data[:, :, :9] = _blocked(inverse.reshape(*self._weights.shape, 9))

    def update(self, tangent: Array) -> None:
        """Take the tangent in MPa, of shape (elements, points, 8)."""
        pointwise, volumetric = self._split(tangent)
        _fill(pointwise, self._weights, self._data)
        self._volumetric = _blocked(volumetric.astype(np.float32))

    def __call__(self, vector: Array) -> Array:
        """Return the forces of this rank's elements in N, for a displacement of its nodes and ghosts in mm."""
        force = np.zeros_like(vector)
        data = self._data.reshape(*self._data.shape[:2], _ENTRIES * _W)
        _multiply(self._elements, self._shape_gradients, self._transposed, data, self._volumetric, vector, force)
        return force


def _blocked(per_element: Array) -> Array:
    """Return the rows in blocks of `_W` elements, padded with zeros, with the element as the last axis."""
    padded = np.concatenate(
        [per_element, np.zeros((-len(per_element) % _W, *per_element.shape[1:]), per_element.dtype)]
    )
    return np.ascontiguousarray(np.moveaxis(padded.reshape(len(padded) // _W, _W, *per_element.shape[1:]), 1, -1))


@compiled
def _fill(tangent: Array, weights: Array, data: Array) -> None:
    """Write the weighted tangent into the blocked `data`."""
    for e in range(weights.shape[0]):
        for q in range(weights.shape[1]):
            root = np.sqrt(weights[e, q])
            for k in range(TANGENT_SIZE):
                data[e // _W, q, 9 + k, e % _W] = tangent[e, q, k] * (weights[e, q] if k < 2 else root)


@compiled
def _multiply(
    elements: Array,
    shape_gradients: Array,
    transposed: Array,
    data: Array,
    volumetric: Array,
    vector: Array,
    force: Array,
) -> None:
    """Add the stiffness times `vector` to `force`, block by block."""
    nodes = elements.shape[1]
    at_nodes = np.empty((nodes, 3 * _W), np.float32)
    at_points = np.empty((len(shape_gradients), 3 * _W), np.float32)
    by_point = at_points.reshape(-1, 9 * _W)
    pressures = np.zeros((len(by_point), _W), np.float32)
    moments = np.empty((volumetric.shape[2], _W), np.float32)
    for block in range(len(elements)):
        for node in range(nodes):
            for w in range(_W):
                for i in range(3):
                    at_nodes[node, i * _W + w] = vector[elements[block, node, w] + np.uint32(i)]
        np.dot(shape_gradients, at_nodes, at_points)
        if len(moments):
            _pressures(data[block], volumetric[block], by_point, moments, pressures)
        for point in range(len(by_point)):
            _stress(data[block, point], pressures[point], by_point[point])
        np.dot(transposed, at_points, at_nodes)
        for node in range(nodes):
            for w in range(_W):
                for i in range(3):
                    force[elements[block, node, w] + np.uint32(i)] += at_nodes[node, i * _W + w]


@compiled
def _pressures(data: Array, volumetric: Array, gradients: Array, moments: Array, pressures: Array) -> None:
    """Fill `pressures` with the weighted mean stress V Vᵀ div u, for the factor V of `SolidOperator.split`."""
    moments[:] = 0
    for point in range(len(gradients)):
        d = data[point]
        s = gradients[point]
        divergence = pressures[point]
        for w in range(_W):
            total = np.float32(0)
            for k in range(9):
                total += d[k * _W + w] * s[k * _W + w]
            divergence[w] = total
        for mode in range(len(moments)):
            for w in range(_W):
                moments[mode, w] += volumetric[point, mode, w] * divergence[w]
    pressures[:] = 0
    for point in range(len(gradients)):
        for mode in range(len(moments)):
            for w in range(_W):
                pressures[point, w] += volumetric[point, mode, w] * moments[mode, w]


@compiled
def _stress(d: Array, mean: Array, s: Array) -> None:
    """Replace ∂u_i/∂ξ_j, at s[(3j + i) W], by the weighted stress σ_ik ∂ξ_j/∂x_k, with a `mean` stress added."""
    for w in range(_W):
        ax = d[w]
        ay = d[_W + w]
        az = d[2 * _W + w]
        bx = d[3 * _W + w]
        by = d[4 * _W + w]
        bz = d[5 * _W + w]
        cx = d[6 * _W + w]
        cy = d[7 * _W + w]
        cz = d[8 * _W + w]
        lame = d[9 * _W + w]
        shear = d[10 * _W + w]
        m0 = d[11 * _W + w]
        m1 = d[12 * _W + w]
        m2 = d[13 * _W + w]
        m3 = d[14 * _W + w]
        m4 = d[15 * _W + w]
        m5 = d[16 * _W + w]
        ua = s[w]
        va = s[_W + w]
        wa = s[2 * _W + w]
        ub = s[3 * _W + w]
        vb = s[4 * _W + w]
        wb = s[5 * _W + w]
        uc = s[6 * _W + w]
        vc = s[7 * _W + w]
        wc = s[8 * _W + w]
        xx = ua * ax + ub * bx + uc * cx
        yy = va * ay + vb * by + vc * cy
        zz = wa * az + wb * bz + wc * cz
        xy = ua * ay + ub * by + uc * cy + va * ax + vb * bx + vc * cx
        yz = va * az + vb * bz + vc * cz + wa * ay + wb * by + wc * cy
        xz = ua * az + ub * bz + uc * cz + wa * ax + wb * bx + wc * cx
        pressure = mean[w] + lame * (xx + yy + zz)
        m_strain = m0 * xx + m1 * yy + m2 * zz + m3 * xy + m4 * yz + m5 * xz
        twice = shear + shear
        xx = pressure + twice * xx - m_strain * m0
        yy = pressure + twice * yy - m_strain * m1
        zz = pressure + twice * zz - m_strain * m2
        xy = shear * xy - m_strain * m3
        yz = shear * yz - m_strain * m4
        xz = shear * xz - m_strain * m5
        s[w] = xx * ax + xy * ay + xz * az
        s[_W + w] = xy * ax + yy * ay + yz * az
        s[2 * _W + w] = xz * ax + yz * ay + zz * az
        s[3 * _W + w] = xx * bx + xy * by + xz * bz
        s[4 * _W + w] = xy * bx + yy * by + yz * bz
        s[5 * _W + w] = xz * bx + yz * by + zz * bz
        s[6 * _W + w] = xx * cx + xy * cy + xz * cz
        s[7 * _W + w] = xy * cx + yy * cy + yz * cz
        s[8 * _W + w] = xz * cx + yz * cy + zz * cz
