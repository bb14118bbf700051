"""Zipped and gzipped files, unpacked into a scratch folder. No name inside an archive is ever used as a path."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from regional.errors import refusal, some
from regional.readers.files import limits

_STREAMS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b\x08": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_SPREADSHEETS = (".xlsx", ".xlsm", ".ods")  # zip files themselves
_COMPANIONS = (".dbf", ".prj", ".shx", ".cpg", ".tfw")
_DATA = (
    ".csv",
    ".tsv",
    ".xls",
    ".gpkg",
    ".shp",
    ".geojson",
    ".json",
    ".fgb",
    ".parquet",
    ".geoparquet",
    ".tif",
    ".tiff",
    ".asc",
    ".xml",
    ".nrml",
    ".hdf5",
    ".gz",
    *_SPREADSHEETS,
)
DAMAGED = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, UnicodeError)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def is_zip(path: Path) -> bool:
    return _start(path).startswith(b"PK\x03\x04") and path.suffix.lower() not in _SPREADSHEETS


def members(path: Path) -> list[str]:
    """The files in a zip that could be data."""
    with zipfile.ZipFile(path) as archive:
        limits.check(path.name, "bytes in a file, unpacked", sum(one.file_size for one in archive.infolist()))
        names = [name for name in archive.namelist() if "__MACOSX" not in name and not name.endswith("/")]
    metadata = (".aux.xml", ".shp.xml", ".tif.xml", ".iso.xml")
    data = [name for name in names if name.lower().endswith(_DATA) and not name.lower().endswith(metadata)]
    return data or [name for name in names if name.lower().endswith(".txt")]


def main_member(path: Path) -> str | None:
    """The one data file, or the one XML file among those that it names. None for shapefiles, which are layers."""
    names = members(path)
    if any(name.lower().endswith(".shp") for name in names):
        return None
    xml = [name for name in names if name.lower().endswith((".xml", ".nrml"))]
    if len(names) == 1 or len(xml) == 1:
        return (xml or names)[0]
    if not names:
        raise refusal(path.name, "the archive holds no file in a format read here", "Check that it is the right one")
    raise refusal(path.name, f"the archive holds {some(names)}", f'Name one, as in "{path.name}/{names[0]}"')


def _copy(source: IO[bytes], target: Path, archive: Path) -> None:
    with target.open("wb") as file:
        while chunk := source.read(1 << 22):
            file.write(chunk)
            limits.check(archive.name, "bytes in a file, unpacked", file.tell())


def extract(path: Path, member: str, folder: Path) -> Path:
    """One file of a zip, with the companions that a shapefile or raster needs."""
    wanted = PurePosixPath(member)
    with zipfile.ZipFile(path) as archive:
        if member not in archive.namelist():
            raise refusal(path.name, f'the archive has no "{member}"', f"Name one of {some(members(path))}")
        for name in archive.namelist():
            one = PurePosixPath(name)
            if name == member or (one.with_suffix("") == wanted.with_suffix("") and one.suffix.lower() in _COMPANIONS):
                with archive.open(name) as source:
                    _copy(source, folder / _plain(one.name), path)
    return folder / _plain(wanted.name)


def _plain(name: str) -> str:
    return "".join("_" if letter in '\\:*?"<>|' else letter for letter in name)


def decompressed(path: Path, folder: Callable[[], Path]) -> Path:
    """The file itself, or its content if it is gzip, bzip2 or xz."""
    for mark, opened in _STREAMS.items():
        if _start(path).startswith(mark):
            target = folder() / (path.stem if path.suffix.lower() in (".gz", ".gzip", ".bz2", ".xz") else path.name)
            with opened(path) as source:
                _copy(source, target, path)
            return target
    return path
