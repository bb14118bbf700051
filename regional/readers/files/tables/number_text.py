"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

BLANKS = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".."))
_CURRENCY = re.compile(r"^(?:[$€£¥]|CHF|USD|AUD|EUR)\s*|\s*(?:[$€£¥]|CHF|USD|AUD|EUR)$")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’\xa0\u202f\u2009]\d{3})+(?:[.,]\d*)?")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{2}})*(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in ((".", ","), (",", "."))
}
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def tidy(text: str) -> str:
    """Without currency signs, spaces or apostrophes between thousands, and with a plain minus."""
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text).strip().replace("−", "-"))
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED.fullmatch(text) else text


def parse(text: str, decimal: str) -> float | None:
    """A tidy number with that decimal mark, the other mark perhaps parting thousands."""
    if not _FORMS[decimal].fullmatch(text):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(text: str) -> bool:
    plain = tidy(text.rstrip("% "))
    return any(form.fullmatch(plain) for form in _FORMS.values())


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that tidy numbers prove; "1.234" proves nothing, "1.25" and "1,234,567" prove a point."""
    shown = set()
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown
