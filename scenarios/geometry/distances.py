"""Kernels for the distances from sites to ruptures made of parallelograms."""

import numpy as np

from scenarios.compiled import kernel
from scenarios.geometry.sphere import RADIUS_KM

KINDS = ("rrup_km", "rjb_km", "rhypo_km", "repi_km", "rx_km")
_RRUP, _RJB, _RHYPO, _REPI, _RX = range(5)
_CHUNK = 1024


@kernel
def _clamp(value: np.float32) -> np.float32:
    return min(max(value, np.float32(0)), np.float32(1))


@kernel
def _nearer(patch: np.ndarray, depth_scale: float, x: np.ndarray, y: np.ndarray, best: np.ndarray) -> None:
    """Lower `best` to the squared distance from surface points to corner + s u + t v, with s and t in [0, 1].

    If the free minimum of a convex quadratic lies outside the square, the true one lies on an edge that it violates.
    So clamp each parameter in turn, solve for the other, and keep the nearer of the two.
    """
    ux, uy, uz = patch[1, 0], patch[1, 1], patch[1, 2] * depth_scale
    vx, vy, vz = patch[2, 0], patch[2, 1], patch[2, 2] * depth_scale
    uu, uv, vv = ux * ux + uy * uy + uz * uz, ux * vx + uy * vy + uz * vz, vx * vx + vy * vy + vz * vz
    det = uu * vv - uv * uv
    inverse = 1 / det if det > 1e-7 * uu * vv + 1e-20 else 0.0
    f = np.float32
    sa, sb, tb = f(vv * inverse), f(-uv * inverse), f(uu * inverse)
    over_uu, over_vv, skew = f(1 / uu if uu > 1e-12 else 0.0), f(1 / vv if vv > 1e-12 else 0.0), f(uv)
    ax, ay, az, bx, by, bz = f(ux), f(uy), f(uz), f(vx), f(vy), f(vz)
    x0, y0, dz = f(patch[0, 0]), f(patch[0, 1]), f(-patch[0, 2] * depth_scale)
    for i in range(len(best)):
        dx, dy = x[i] - x0, y[i] - y0
        du, dv = dx * ax + dy * ay + dz * az, dx * bx + dy * by + dz * bz
        t1 = _clamp((dv - _clamp(sa * du + sb * dv) * skew) * over_vv)
        s1 = _clamp((du - t1 * skew) * over_uu)
        s2 = _clamp((du - _clamp(sb * du + tb * dv) * skew) * over_uu)
        t2 = _clamp((dv - s2 * skew) * over_vv)
        px, py, pz = dx - s1 * ax - t1 * bx, dy - s1 * ay - t1 * by, dz - s1 * az - t1 * bz
        qx, qy, qz = dx - s2 * ax - t2 * bx, dy - s2 * ay - t2 * by, dz - s2 * az - t2 * bz
        best[i] = min(best[i], min(px * px + py * py + pz * pz, qx * qx + qy * qy + qz * qz))


@kernel
def _project(axes: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    """`sphere.to_map` for unit vectors (a, b, c)."""
    ea, eb = axes[0, 0], axes[0, 1]
    na, nb, nc = axes[1, 0], axes[1, 1], axes[1, 2]
    ua, ub, uc = axes[2, 0], axes[2, 1], axes[2, 2]
    for i in range(len(a)):
        scale = 2 * RADIUS_KM / max(1 + ua * a[i] + ub * b[i] + uc * c[i], 1e-9)
        x[i] = (ea * a[i] + eb * b[i]) * scale
        y[i] = (na * a[i] + nb * b[i] + nc * c[i]) * scale


@kernel
def distances(
    kind: int, axes: np.ndarray, hypocentre: np.ndarray, first: np.ndarray, patches: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """One of `KINDS` for each rupture and site, in km. The arrays are those of `Ruptures` and `Sites`."""
    sites = vectors.shape[1]
    out = np.empty((len(axes), sites), np.float32)
    x, y = np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32)
    for r in range(len(axes)):
        for start in range(0, sites, _CHUNK):
            stop = min(start + _CHUNK, sites)
            best = out[r, start:stop]
            _project(axes[r], vectors[0, start:stop], vectors[1, start:stop], vectors[2, start:stop], x, y)
            if kind == _RX:  # from the straight line through the ends of the top edge
                head, tail = patches[first[r]], patches[first[r + 1] - 1]
                sx, sy = tail[0, 0] + tail[1, 0] - head[0, 0], tail[0, 1] + tail[1, 1] - head[0, 1]
                for i in range(len(best)):
                    best[i] = ((x[i] - head[0, 0]) * sy - (y[i] - head[0, 1]) * sx) / np.hypot(sx, sy)
                continue
            if kind <= _RJB:
                best[:] = 1e30
                for p in range(first[r], first[r + 1]):
                    _nearer(patches[p], 1.0 if kind == _RRUP else 0.0, x, y, best)
            else:
                depth = hypocentre[r, 2] if kind == _RHYPO else 0.0
                for i in range(len(best)):
                    best[i] = (x[i] - hypocentre[r, 0]) ** 2 + (y[i] - hypocentre[r, 1]) ** 2 + depth * depth
            for i in range(len(best)):
                best[i] = np.sqrt(best[i])
    return out
