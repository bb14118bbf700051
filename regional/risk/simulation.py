"""Sampled events in blocks. A block's result depends on the job and its number alone, never on who runs it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regional.risk.tally import Counter, Tally
from scenarios.events import EventSet
from scenarios.fields.distance_nodes import NO_MOTION
from scenarios.fields.residuals import Residuals
from scenarios.fields.sampler import FieldSampler
from scenarios.fields.vecchia import WIDTH
from scenarios.geometry.ruptures import Ruptures

BLOCK_EVENTS = 512


class Fields(Protocol):
    """Where the motion of each event comes from."""

    def block(self, rows: slice) -> "Fields":
        """The same for a run of events, numbered from zero."""

    def motion(self, rows: slice, bits: np.random.BitGenerator) -> np.ndarray:
        """ln motion, shape (events, measures, units)."""


@dataclass(frozen=True)
class SourceFields:
    """Events from sources. Their ruptures are built a block at a time."""

    sampler: FieldSampler
    events: EventSet

    def block(self, rows: slice) -> "RuptureFields":
        events = self.events[rows]
        return RuptureFields(self.sampler, events.ruptures(), events.model, events.normals)

    def motion(self, rows: slice, bits: np.random.BitGenerator) -> np.ndarray:
        return self.block(rows).motion(slice(None), bits)


@dataclass(frozen=True)
class RuptureFields:
    sampler: FieldSampler
    ruptures: Ruptures
    model: np.ndarray
    normals: np.ndarray

    def block(self, rows: slice) -> "RuptureFields":
        ruptures = self.ruptures.take(np.arange(len(self.model))[rows])
        return RuptureFields(self.sampler, ruptures, self.model[rows], self.normals[rows])

    def motion(self, rows: slice, bits: np.random.BitGenerator) -> np.ndarray:
        part = self.block(rows)
        return self.sampler.sample(part.ruptures, part.model, part.normals, bits)


@dataclass(frozen=True)
class ScatteredField:
    """Samples around one recorded field; its ln median and sigma have shape (measures, units)."""

    residuals: Residuals
    ln_median: np.ndarray
    sigma: np.ndarray

    def block(self, rows: slice) -> "ScatteredField":
        return self

    def motion(self, rows: slice, bits: np.random.BitGenerator) -> np.ndarray:
        motion = self.residuals.within(rows.stop - rows.start, bits)
        motion *= self.sigma
        motion += self.ln_median
        return motion


@dataclass(frozen=True)
class StoredFields:
    """Fields made elsewhere, as rows of (event, site, ln motion by measure) sorted by event. Absent rows are still."""

    event: np.ndarray
    site: np.ndarray
    ln_motion: np.ndarray
    site_of_unit: np.ndarray
    sites: int

    def block(self, rows: slice) -> "StoredFields":
        part = slice(*np.searchsorted(self.event, (rows.start, rows.stop)))
        event = self.event[part] - rows.start
        return StoredFields(event, self.site[part], self.ln_motion[part], self.site_of_unit, self.sites)

    def motion(self, rows: slice, bits: np.random.BitGenerator) -> np.ndarray:
        part = self.block(rows)
        motion = np.full((rows.stop - rows.start, self.ln_motion.shape[1], self.sites), NO_MOTION, np.float32)
        motion[part.event, :, part.site] = part.ln_motion
        return motion[:, :, self.site_of_unit]


@dataclass(frozen=True)
class Job:
    """Events with their magnitudes, moments in the day and annual rates. `seed` names the stream of random numbers."""

    fields: Fields
    counter: Counter
    magnitude: np.ndarray
    moment: np.ndarray
    rate: np.ndarray
    seed: tuple[int, ...]

    @property
    def blocks(self) -> int:
        return -(-len(self.rate) // BLOCK_EVENTS)

    @property
    def units(self) -> int:
        return len(self.counter.layout.zone)

    @property
    def batch_events(self) -> int:
        """Events whose fields are in memory together: about 2 MB for each measure, so that they stay in cache."""
        return int(np.clip(2 ** int(np.log2(700_000 / self.units + 1)), WIDTH, BLOCK_EVENTS))

    @property
    def bytes_per_thread(self) -> int:
        """Roughly: a batch's fields and their workspace, and the sums by unit of the blocks under way."""
        measures = len(self.counter.tables[0].imts)
        return self.units * (4 * self.batch_events * (2 * measures + 1) + 24 * self.counter.layout.reported)

    def run_block(self, number: int) -> Tally:
        rows = slice(number * BLOCK_EVENTS, min((number + 1) * BLOCK_EVENTS, len(self.rate)))
        fields, count = self.fields.block(rows), rows.stop - rows.start
        magnitude, moment, rate = self.magnitude[rows], self.moment[rows], self.rate[rows]
        bits = np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(number,)))
        tally = self.counter.start(count)
        for start in range(0, count, self.batch_events):
            batch = slice(start, min(start + self.batch_events, count))
            self.counter.add(tally, start, fields.motion(batch, bits), magnitude[batch], moment[batch], rate[batch])
        return tally

    def combine(self, blocks: Iterable[Tally]) -> Tally:
        """Sum the blocks in their order, so that rounding is the same however they were run."""
        whole = self.counter.start(len(self.rate))
        for number, block in enumerate(blocks):
            whole.take_in(block, number * BLOCK_EVENTS)
        return whole
