"""Sets of earthquakes with annual rates: a plain catalogue, or an importance sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from scenarios.geometry import sphere
from scenarios.geometry.ruptures import Ruptures
from scenarios.geometry.sphere import Sites
from scenarios.shaking import ModelSet
from scenarios.sources import scaling
from scenarios.sources.base import Cells, Source

# A rough loss per person, shape (magnitudes, distances), for arrays of magnitudes and of kilometres.
Harm = Callable[[np.ndarray, np.ndarray], np.ndarray]
_PROXY_KM = np.geomspace(2, 1500, 40)
_PLAIN_SHARE = 0.1  # of the sample follows the true rates, so that no weight can grow without bound
_TILT = 4.0


@dataclass(frozen=True)
class EventSet:
    """One row for each event, sorted by magnitude and moment so that neighbours share look-up tables.

    `normals` are independent between-event normals for each measure. `moment` is uniform on (0, 1) and picks the time
    of day. `draws` is the fixed size of an importance sample, or None for a Poisson catalogue.
    """

    sources: tuple[Source, ...]
    source: np.ndarray
    magnitude: np.ndarray
    place: np.ndarray
    model: np.ndarray
    normals: np.ndarray
    moment: np.ndarray
    rate: np.ndarray
    draws: int | None

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, rows: slice | np.ndarray) -> "EventSet":
        columns: dict = {name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **columns)

    def ruptures(self) -> Ruptures:
        groups = _groups(self.source)
        parts = [self.sources[index].ruptures(self.magnitude[rows], self.place[rows]) for index, rows in groups]
        return Ruptures.join(parts).take(np.argsort(np.concatenate([rows for _, rows in groups])))


def _groups(labels: np.ndarray) -> list[tuple[int, np.ndarray]]:
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return list(zip(values.tolist(), np.split(order, starts)[1:], strict=True))


class Seismicity:
    """The sources within reach of the sites, divided into bins of place and magnitude."""

    def __init__(self, sources: Sequence[Source], sites: Sites, people: np.ndarray, reach_km: float) -> None:
        remoteness = sphere.remoteness_from(*sites.cover(people)[:2])
        self._towns = sites.clusters(people, 64)
        self._parts: list[tuple[Source, Cells, np.ndarray, np.ndarray]] = []
        for source in sources:
            if source.recurrence is not None and source.recurrence.rates.any():
                cells, active = source.cells(remoteness, reach_km, 6.0), source.recurrence.rates > 0
                if len(cells.share):
                    rates = np.outer(cells.share, source.recurrence.rates[active])
                    self._parts.append((source, cells, source.recurrence.magnitudes[active], rates))
        self.sources = tuple(part[0] for part in self._parts)
        self._rates = np.concatenate([np.empty(0)] + [part[3].ravel() for part in self._parts])
        self.rate = float(self._rates.sum())

    def catalogue(self, years: float, models: ModelSet, measures: int, rng: np.random.Generator) -> EventSet:
        """A Poisson catalogue, each event with rate 1 / years."""
        bins = rng.choice(len(self._rates), rng.poisson(self.rate * years), p=self._rates / self.rate)
        normals = rng.standard_normal((len(bins), measures))
        return self._events(bins, np.full(len(bins), 1 / years), normals, models, rng, None)

    def importance_sample(
        self, count: int, harm: Harm, models: ModelSet, measures: int, rng: np.random.Generator
    ) -> EventSet:
        """Independent draws that favour harmful earthquakes and high between-event residuals, weighted to be unbiased.

        Bins are drawn in proportion to rate x harm^0.7, which spreads the events along the whole F-N curve. The
        quantile u of the first between-event normal has density (1 + k u^(k - 1)) / 2.
        """
        chance = self._chances(harm)
        bins = rng.choice(len(chance), count, p=chance)
        normals = rng.standard_normal((count, measures))
        rate = self._rates[bins] / chance[bins] / count
        if any(shaking.tau_share > 0 or shaking.gives_tau for shaking in models.models):
            quantile = np.clip(rng.random(count) ** np.where(rng.random(count) < 0.5, 1, 1 / _TILT), 1e-12, 1 - 1e-12)
            normals[:, 0] = ndtri(quantile)
            rate = rate * 2 / (1 + _TILT * quantile ** (_TILT - 1))
        return self._events(bins, rate, normals, models, rng, count)

    def spread(self, count: int, harm: Harm, models: ModelSet) -> EventSet:
        """Ruptures at even steps through the bins, more of them where the harm is, weighted to be unbiased."""
        chance = self._chances(harm)
        bins = np.searchsorted(np.cumsum(chance), (np.arange(count) + 0.5) / count)
        rate = self._rates[bins] / chance[bins] / count
        return self._events(bins, rate, np.empty((count, 0)), models, np.random.default_rng(0), None)

    def _chances(self, harm: Harm) -> np.ndarray:
        favour, plain = self._rates * self._harm(harm) ** 0.7, self._rates / self.rate
        return _PLAIN_SHARE * plain + (1 - _PLAIN_SHARE) * (favour / favour.sum() if favour.any() else plain)

    def _harm(self, harm: Harm) -> np.ndarray:
        lon, lat, people = self._towns
        grid = np.arange(3.0, 9.6, 0.25)
        ln_harm = np.log(np.maximum(harm(grid, _PROXY_KM), 1e-30))
        by_bin = []
        for source, cells, magnitudes, _ in self._parts:
            apart = sphere.distance_km(cells.lon[:, None], cells.lat[:, None], lon, lat)
            node = np.interp(np.log(apart + 1e-9), np.log(_PROXY_KM), np.arange(len(_PROXY_KM))).round().astype(int)
            crowd = np.zeros((len(apart), len(_PROXY_KM)))
            np.add.at(crowd, (np.arange(len(apart))[:, None], node), people)
            at_magnitude = np.array([np.interp(magnitudes, grid, column) for column in ln_harm.T]).T
            radius = 0.4 * np.sqrt(scaling.area_km2(source.scaling, magnitudes, 90.0))
            rough = [
                np.exp(np.interp(np.hypot(np.maximum(_PROXY_KM - r, 0), 3), _PROXY_KM, row))
                for r, row in zip(radius, at_magnitude, strict=True)
            ]
            by_bin.append(np.einsum("cd,md->cm", crowd, np.array(rough)).ravel())
        return np.concatenate(by_bin)

    def _events(
        self,
        bins: np.ndarray,
        rate: np.ndarray,
        normals: np.ndarray,
        models: ModelSet,
        rng: np.random.Generator,
        draws: int | None,
    ) -> EventSet:
        count = len(bins)
        starts = np.cumsum([0] + [part[3].size for part in self._parts])
        owner = np.searchsorted(starts, bins, "right") - 1
        place, magnitude, model = rng.random((count, 3)), np.empty(count), np.empty(count, np.intp)
        for index, rows in _groups(owner):
            source, cells, magnitudes, _ = self._parts[index]
            cell, step = np.divmod(bins[rows] - starts[index], len(magnitudes))
            magnitude[rows] = magnitudes[step]
            place[rows, :2] = cells.centre[cell] + (place[rows, :2] - 0.5) * cells.size[cell]
            model[rows] = rng.choice(len(models.models), len(rows), p=models.weights_for(source.region))
        events = EventSet(self.sources, owner, magnitude, place, model, normals, rng.random(count), rate, draws)
        return events[np.lexsort((events.moment, magnitude))]
