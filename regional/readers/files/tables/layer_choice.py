"""Choosing among a file's layers or sheets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from regional.errors import Log, refusal, some, suggest
from regional.readers.files.tables.table import bare_key, key_of


def choose_layer(
    log: Log, path: Path, columns: Mapping[str, Sequence[str]], layer: str | None, hints: Sequence[str], setting: str
) -> str:
    """The layer that the study names, or the only one, or the only one with a column among `hints`."""
    if not columns:
        raise refusal(path.name, "the file holds no table", "Check that it is the right file")
    if layer is not None:
        named = [name for name in columns if key_of(name) == key_of(layer)]
        if not named:
            raise refusal(path.name, f'there is no layer or sheet "{layer}"', suggest(layer, columns))
        return layer if layer in named else named[0]
    wanted = {key_of(hint) for hint in hints}
    likely = [name for name, names in columns.items() if wanted & {bare_key(one) for one in names}] or list(columns)
    if len(likely) > 1:
        remedy = f"Choose one with {setting}" if setting else "Save the right one in a file of its own"
        raise refusal(path.name, f"more than one layer or sheet could be meant: {some(likely)}", remedy)
    if len(columns) > 1:
        others = [name for name in columns if name != likely[0]]
        log.warn(f'{path.name}: "{likely[0]}" was read, and not {some(others)}.')
    return likely[0]
