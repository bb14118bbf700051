"""What is wrong with the input, and what a run noticed and assumed."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Problem:
    """`place` is the file with its row and column, or the key of the study."""

    place: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}."


class InputError(ValueError):
    """The study or its files cannot be used. `problems` lists everything found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(place: object, cause: str, remedy: str) -> InputError:
    return InputError(Problem(str(place), cause, remedy))


def some(items: Sequence[object], most: int = 8) -> str:
    """A list for a message, cut short."""
    shown = ", ".join(str(item)[:80] for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word."""
    names = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), names, 1, 0.6)
    return f'Did you mean "{names[near[0]]}"? Use that' if near else f"Use one of: {some(list(names.values()), 24)}"


@dataclass
class Log:
    """Everything that a run has to tell. `understood` is what `regional check` prints.

    `files` are those that were read, and `frames` has the hash of each frame that was, by its name.
    """

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    frames: dict[str, str] = field(default_factory=dict)

    def problem(self, place: object, cause: str, remedy: str) -> None:
        self.problems.append(Problem(str(place), cause, remedy))

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a refusal and carry on after the block, so that all problems are listed at once."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    @contextmanager
    def stage(self) -> Iterator[None]:
        """Go no further if the block found problems: what follows would only report their echoes."""
        before = len(self.problems)
        yield
        if len(self.problems) > before:
            raise InputError

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
