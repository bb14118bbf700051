"""Sampled ground-motion fields: ln Y = ln median + tau x between + phi x within."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from scenarios.compiled import kernel
from scenarios.gmpe.base import Context
from scenarios.residuals import Residuals
from scenarios.ruptures import Ruptures
from scenarios.shaking import CLASS_LIMITS_VS30, Shaking, rupture_terms
from scenarios.sphere import Sites

NO_MOTION = -30.0  # ln g
_NODES, _PER_ROOT_KM = 512, 16.0  # distance nodes are even in sqrt(km), and end at 1,020 km with no motion beyond
_MAX_SOILS = 32
_CACHE_BYTES = 200e6


@kernel
def _add_medians(
    table: np.ndarray,
    distance_km: np.ndarray,
    soil: np.ndarray,
    blend: np.ndarray,
    between: np.ndarray,
    out: np.ndarray,
) -> None:
    """Turn one event's within-event residuals, shape (measures, sites), into ln motion, in place.

    `table` is (measures, soils x distances, 4): ln median, its step to the next distance, tau and phi. `soil` is the
    first row of each site's soil, and `blend`, if not empty, its share of the next soil.
    """
    node, share = np.empty(1024, np.uint32), np.empty(1024, np.float32)
    for start in range(0, len(distance_km), 1024):
        near, rows = distance_km[start : start + 1024], soil[start : start + 1024]
        for i in range(len(near)):
            position = min(np.sqrt(near[i]) * np.float32(_PER_ROOT_KM), np.float32(_NODES - 1))
            whole = np.int32(position)
            node[i], share[i] = whole + rows[i], position - np.float32(whole)
        for k in range(len(out)):
            t, eta, motion = table[k], np.float32(between[k]), out[k, start : start + 1024]
            if len(blend):
                mixes = blend[start : start + 1024]
                for i in range(len(near)):
                    a, b = node[i], np.uint32(node[i] + _NODES)
                    soft = t[a, 0] + share[i] * t[a, 1] + t[a, 2] * eta + t[a, 3] * motion[i]
                    stiff = t[b, 0] + share[i] * t[b, 1] + t[b, 2] * eta + t[b, 3] * motion[i]
                    motion[i] = soft + mixes[i] * (stiff - soft)
            else:
                for i in range(len(near)):
                    a = node[i]
                    motion[i] = t[a, 0] + share[i] * t[a, 1] + t[a, 2] * eta + t[a, 3] * motion[i]


def _soil_nodes(vs30: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Vs30 values to tabulate, each site's node, and its share of the next node (empty if all are on nodes)."""
    nodes, index = np.unique(vs30, return_inverse=True)
    if len(nodes) <= _MAX_SOILS:
        return nodes, index, np.empty(0, np.float32)
    steps = np.outer(CLASS_LIMITS_VS30, (1 - 1e-9, 1, 1 + 1e-9)).ravel()
    nodes = np.union1d(np.geomspace(nodes[0], nodes[-1], _MAX_SOILS), steps[(steps > nodes[0]) & (steps < nodes[-1])])
    position = np.interp(np.log(vs30), np.log(nodes), np.arange(len(nodes)))
    index = np.minimum(position.astype(int), len(nodes) - 2)
    return nodes, index, (position - index).astype(np.float32)


class FieldSampler:
    """Fields at fixed sites. Models with one distance and a `signature` are tabulated once and interpolated."""

    def __init__(self, sites: Sites, models: Sequence[Shaking], imts: Sequence[str], residuals: Residuals) -> None:
        self.sites, self.models, self.imts, self.residuals = sites, tuple(models), tuple(imts), residuals
        self._vs30, index, self._blend = _soil_nodes(sites.vs30)
        self._soil = (index * _NODES).astype(np.int32)
        self._tables: dict[Hashable, np.ndarray] = {}

    def __getstate__(self) -> dict:
        return vars(self) | {"_tables": {}}

    def sample(
        self, ruptures: Ruptures, model: np.ndarray, normals: np.ndarray, bits: np.random.BitGenerator
    ) -> np.ndarray:
        """ln motion (events, measures, sites), given each event's model and independent between-event normals."""
        motion, between = self.residuals.within(len(ruptures), bits), self.residuals.between(normals)
        for index in np.unique(model):
            shaking, events = self.models[index], np.flatnonzero(model == index)
            own = ruptures.take(events)
            kind, *others = shaking.model.distances
            terms = {name: value.tolist() for name, value in rupture_terms(own).items()}
            for row, (event, distance) in enumerate(zip(events, own.distance(kind, self.sites), strict=True)):
                earthquake = Context(**{name: value[row] for name, value in terms.items()})
                signature = None if others or kind == "rx_km" else shaking.model.signature(earthquake)
                if signature is None:
                    self._evaluate(shaking, own.take([row]), between[event], motion[event])
                else:
                    table = self._table(shaking, (index, signature), earthquake)
                    _add_medians(table, distance, self._soil, self._blend, between[event], motion[event])
        return motion

    def _evaluate(self, shaking: Shaking, rupture: Ruptures, between: np.ndarray, motion: np.ndarray) -> None:
        context = shaking.context(rupture, self.sites)
        for k, ln_median in enumerate(shaking.ln_medians(self.imts, context)):
            tau, phi = shaking.scatter(self.imts[k], context)
            motion[k] = _defined(ln_median + tau * between[k] + phi * motion[k], shaking)

    def _table(self, shaking: Shaking, key: Hashable, earthquake: Context) -> np.ndarray:
        table = self._tables.get(key)
        if table is None:
            distance = {shaking.model.distances[0]: (np.arange(_NODES) / _PER_ROOT_KM) ** 2}
            context = replace(earthquake, vs30=self._vs30[:, None], **distance)
            table = np.zeros((len(self.imts), len(self._vs30), _NODES, 4), np.float32)
            for k, ln_median in enumerate(shaking.ln_medians(self.imts, context)):
                table[k, ..., 0] = ln_median
                table[k, ..., 2], table[k, ..., 3] = shaking.scatter(self.imts[k], context)
            table[..., :-1, 1] = np.diff(table[..., 0])
            table[..., -1, 0] = NO_MOTION
            if len(self._tables) * table.nbytes > _CACHE_BYTES:
                self._tables.clear()
            table = self._tables[key] = _defined(table, shaking).reshape(len(self.imts), -1, 4)
        return table


def _defined(values: np.ndarray, shaking: Shaking) -> np.ndarray:
    if not np.isfinite(values).all():
        raise ValueError(f"the ground-motion model {shaking.model.name} gave a value that is not finite")
    return values
