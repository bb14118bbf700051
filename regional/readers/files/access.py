"""The one door to the user's files: it finds them, limits them, records them and decodes them."""

import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from regional.errors import Log, refusal, suggest
from regional.readers.files import limits
from regional.study import Study

_MARKS = ((b"\xff\xfe\0\0", "utf-32"), (b"\xff\xfe", "utf-16"), (b"\xfe\xff", "utf-16"), (b"\xef\xbb\xbf", "utf-8-sig"))


@dataclass
class Reading:
    study: Study
    log: Log = field(default_factory=Log)

    def find(self, name: str, key: str) -> Path:
        """The file that the study names under `key`."""
        path = self.study.path(name)
        if not self.exists(name):
            near = [one.name for one in path.parent.iterdir()] if self.exists(str(path.parent), folder=True) else []
            hint = suggest(path.name, near) if near else ""
            remedy = hint if hint.startswith("Did") else "Give a path relative to the study file"
            raise refusal(key, f"there is no file {path}", remedy)
        limits.check(path.name, "bytes in a file, unpacked", path.stat().st_size)
        try:
            with path.open("rb") as file:
                if file.read(4) == b"PK\x03\x04":
                    unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
                    limits.check(path.name, "bytes in a file, unpacked", unpacked)
        except (OSError, zipfile.BadZipFile) as error:
            raise refusal(path.name, f"cannot be read ({error})", "Check its permissions, or save it again") from None
        sidecars = (".dbf", ".prj", ".shx") if path.suffix.lower() == ".shp" else ()
        self.log.files += [one for one in (path, *map(path.with_suffix, sidecars)) if one.is_file()]
        return path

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
        except UnicodeDecodeError:
            raise refusal(
                path.name, f"the text is not {encoding}", "Save it as UTF-8, or set [files] encoding"
            ) from None
