"""Sampled ground-motion fields: ln Y = ln median + tau x between + phi x within."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from scenarios.compiled import inner_kernel, kernel
from scenarios.fields.residuals import Residuals
from scenarios.geometry.ruptures import Ruptures
from scenarios.geometry.sphere import Sites
from scenarios.gmpe.base import Context
from scenarios.shaking import CLASS_LIMITS_VS30, Shaking, rupture_terms

NO_MOTION = -30.0  # ln g
_NODES, _PER_ROOT_KM = 512, 16.0  # distance nodes are even in sqrt(km), and end at 1,020 km with no motion beyond
_MAX_SOILS = 64
_RUN = 2048
_CACHE_BYTES = 200e6


@inner_kernel
def _add_to_run(
    table: np.ndarray, node: np.ndarray, share: np.ndarray, blend: np.ndarray, eta: np.float32, motion: np.ndarray
) -> None:
    for i in range(len(motion)):
        a = node[i]
        value = table[a, 0] + share[i] * table[a, 1] + table[a, 2] * eta + table[a, 3] * motion[i]
        if len(blend):
            b = np.uint32(a + _NODES)
            value += blend[i] * (
                table[b, 0] + share[i] * table[b, 1] + table[b, 2] * eta + table[b, 3] * motion[i] - value
            )
        motion[i] = value


@kernel
def _add_medians(
    table: np.ndarray,
    soil: np.ndarray,
    blend: np.ndarray,
    pairs: np.ndarray,
    distance_km: np.ndarray,
    between: np.ndarray,
    motion: np.ndarray,
) -> None:
    """Turn residuals (events, measures, sites) into ln motion, in place, for pairs of event and distance row.

    `table` is (measures, soils x distances, 4): ln median, its step to the next distance, tau and phi. `soil` is the
    first row of each site's soil, and `blend`, if not empty, its share of the next soil.
    """
    node, share = np.empty(_RUN, np.uint32), np.empty(_RUN, np.float32)
    for pair in range(len(pairs)):
        event = pairs[pair, 0]
        for start in range(0, len(soil), _RUN):
            stop = start + _RUN
            near, rows = distance_km[pairs[pair, 1], start:stop], soil[start:stop]
            for i in range(len(near)):
                position = min(np.sqrt(near[i]) * np.float32(_PER_ROOT_KM), np.float32(_NODES - 1))
                whole = np.int32(position)
                node[i], share[i] = whole + rows[i], position - np.float32(whole)
            for k in range(len(table)):
                eta = np.float32(between[event, k])
                _add_to_run(table[k], node, share, blend[start:stop], eta, motion[event, k, start:stop])


def _soil_nodes(vs30: np.ndarray, jumps: Sequence[float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Vs30 values to tabulate, each site's node, and its share of the next node (empty if all are on nodes)."""
    nodes, index = np.unique(vs30, return_inverse=True)
    if len(nodes) <= _MAX_SOILS:
        return nodes, index, np.empty(0, np.float32)
    steps = np.outer(jumps, (1 - 1e-9, 1, 1 + 1e-9)).ravel()
    nodes = np.union1d(np.geomspace(nodes[0], nodes[-1], _MAX_SOILS), steps[(steps > nodes[0]) & (steps < nodes[-1])])
    position = np.interp(np.log(vs30), np.log(nodes), np.arange(len(nodes)))
    index = np.minimum(position.astype(int), len(nodes) - 2)
    return nodes, index, (position - index).astype(np.float32)


class FieldSampler:
    """Fields at fixed sites. Models with one distance and a `signature` are tabulated once and interpolated."""

    def __init__(self, sites: Sites, models: Sequence[Shaking], imts: Sequence[str], residuals: Residuals) -> None:
        self.sites, self.models, self.imts, self.residuals = sites, tuple(models), tuple(imts), residuals
        jumps = sorted({*CLASS_LIMITS_VS30, *(step for one in models for step in one.model.vs30_steps)})
        self._vs30, index, self._blend = _soil_nodes(sites.vs30, jumps)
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
            terms = rupture_terms(own)
            kinds: dict[tuple, list[int]] = {}
            for row, values in enumerate(zip(*(column.tolist() for column in terms.values()), strict=True)):
                kinds.setdefault(values, []).append(row)
            alike: dict[Hashable, tuple[Context, list[int]]] = {}
            for values, rows in kinds.items():
                earthquake = Context(*values)
                signature = None if others or kind == "rx_km" else shaking.model.signature(earthquake)
                alike.setdefault(signature, (earthquake, []))[1].extend(rows)
            for row in alike.pop(None, (None, []))[1]:
                self._evaluate(shaking, own.take([row]), between[events[row]], motion[events[row]])
            distance = own.distance(kind, self.sites)
            for signature, (earthquake, rows) in alike.items():
                table, pairs = (
                    self._table(shaking, (index, signature), earthquake),
                    np.column_stack([events[rows], rows]),
                )
                _add_medians(table, self._soil, self._blend, pairs, distance, between, motion)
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
