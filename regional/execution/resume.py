"""Finished blocks on disk, from which a killed run goes on."""

import contextlib
import zipfile
from pathlib import Path

import numpy as np

from regional.risk.counting.tally import Tally


class StoredBlocks:
    """Finished blocks of one job on disk. A full or read-only disk only costs the ability to resume."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def numbers(self) -> set[int]:
        return {int(path.stem) for path in self.folder.glob("*.npz") if path.stem.isdigit()} if self.folder else set()

    def load(self, number: int) -> Tally | None:
        try:
            with np.load(f"{self.folder}/{number}.npz") as arrays:
                return Tally(**arrays)
        except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
            return None

    def save(self, number: int, tally: Tally) -> None:
        if self.folder:
            with contextlib.suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                with (self.folder / "unfinished").open("wb") as file:
                    np.savez(file, **vars(tally))
                (self.folder / "unfinished").replace(self.folder / f"{number}.npz")
