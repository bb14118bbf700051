"""The one door to the user's files: it finds them, limits them, records them and decodes them."""

import posixpath
import re
import shutil
import tempfile
import weakref
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from regional.errors import Log, refusal, suggest
from regional.readers.files import archives, limits
from regional.settings.frames import NamedFrame
from regional.study import Study

PACKED = (".zip", ".gz", ".gzip", ".bz2", ".xz")
_MARKS = ((b"\xff\xfe\0\0", "utf-32"), (b"\xff\xfe", "utf-16"), (b"\xfe\xff", "utf-16"), (b"\xef\xbb\xbf", "utf-8-sig"))


class Tracked(Protocol):
    """A table or XML document that knows which of its parts were read."""

    def name_unused(self) -> None: ...


@dataclass
class Reading:
    """`opened` has everything that was read, so that what no reader used can be named at the end."""

    study: Study
    log: Log = field(default_factory=Log)
    opened: list[Tracked] = field(default_factory=list)
    _found: dict[str, Path] = field(default_factory=dict)

    def name_unused(self) -> None:
        for one in self.opened if not self.log.problems else ():
            one.name_unused()

    def find(self, name: str, key: str) -> Path:
        """The file that the study names under `key`, unpacked. "data.zip/units.csv" names one inside an archive."""
        if name not in self._found:
            path, member = self._locate(name, key)
            limits.check(path.name, "bytes in a file, unpacked", path.stat().st_size)
            try:
                self._found[name] = self._unpacked(path, member)
            except archives.DAMAGED as error:
                remedy = "Check its permissions, or download or save it again"
                raise refusal(path.name, f"cannot be read ({error})", remedy) from None
            sidecars = (".dbf", ".prj", ".shx") if path.suffix.lower() == ".shp" else ()
            self.log.files += [one for one in (path, *map(path.with_suffix, sidecars)) if one.is_file()]
        return self._found[name]

    def ending(self, name: str | None, key: str) -> str:
        """The ending of a file's name, or of the file inside if it is packed; "" for a frame."""
        if name is None or isinstance(name, NamedFrame):
            return ""
        packed = Path(name).suffix.lower() in PACKED
        return (self.find(name, key) if packed else Path(name)).suffix.lower()

    def beside(self, name: str, other: str) -> str:
        """The name of a file that the file `name` refers to, perhaps in the same archive."""
        path = self.study.path(name)
        if self.exists(name) and archives.is_zip(path) and (main := archives.main_member(path)):
            inner = posixpath.normpath(posixpath.join(posixpath.dirname(main), other))
            if inner in archives.members(path):
                return f"{name}/{inner}"
        return (Path(name.replace("\\", "/")).parent / other).as_posix()

    def _locate(self, name: str, key: str) -> tuple[Path, str | None]:
        path = self.study.path(name)
        if self.exists(name):
            return path, None
        for archive in path.parents:
            if archive.suffix.lower() == ".zip" and self.exists(str(archive.absolute())):
                return archive, posixpath.normpath(path.relative_to(archive).as_posix())
        near = [one.name for one in path.parent.iterdir()] if self.exists(str(path.parent), folder=True) else []
        hint = suggest(path.name, near) if near else ""
        remedy = hint if hint.startswith("Did") else "Give a path relative to the study file"
        raise refusal(key, f"there is no file {path}", remedy)

    def _unpacked(self, path: Path, member: str | None) -> Path:
        if archives.is_zip(path) and (member := member or archives.main_member(path)):
            path = archives.extract(path, member, self._scratch())
        path = archives.decompressed(path, self._scratch)
        if zipfile.is_zipfile(path):
            archives.members(path)  # checks its size
        return path

    def _scratch(self) -> Path:
        folder = tempfile.mkdtemp(prefix="regional-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def exists(self, name: str, folder: bool = False) -> bool:
        try:
            return self.study.path(name).is_dir() if folder else self.study.path(name).is_file()
        except (OSError, ValueError):
            return False

    def text(self, path: Path) -> str:
        """The file's text, with plain line ends. A guessed code page is reported."""
        raw = path.read_bytes()
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
        if encoding is None and raw[:200].count(0) > len(raw[:200]) / 4:
            encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
        try:
            text = raw.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            text = self._legacy_text(path, raw)
        if "\0" in text.rstrip("\0"):
            raise refusal(path.name, "this is not a text file", "Save it as CSV, or give it the ending of its format")
        return text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a\0")

    def _legacy_text(self, path: Path, raw: bytes) -> str:
        encoding = self.study.files.encoding
        if encoding is None:
            encoding = "cp1252"
            if re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}", raw):  # not Western European text
                from charset_normalizer import from_bytes

                best = from_bytes(raw[:1_000_000]).best()
                encoding = best.encoding if best else encoding
            self.log.warn(
                f"{path.name} is not UTF-8 and was read as {encoding}. If names look wrong, set [files] encoding."
            )
        try:
            return raw.decode(encoding)
        except UnicodeError:
            raise refusal(
                path.name, f"the text is not {encoding}", "Save it as UTF-8, or set [files] encoding"
            ) from None
