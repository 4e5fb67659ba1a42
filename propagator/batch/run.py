"""Doing a job for every object of a catalogue, or every cell of a grid, with all that is done kept in a journal."""

import hashlib
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from longarc.core.errors import InputError
from longarc.core.progress import Progress, checked_progress
from longarc.core.version import __version__
from longarc.propagator.assumptions import secular_sentence
from longarc.propagator.batch import journal
from longarc.propagator.batch.jobs import Failure, Halt, answers, chunks_of
from longarc.propagator.batch.journal import Answer, Journal
from longarc.propagator.batch.workers import workers_for

T = TypeVar("T")
_FIGURE = re.compile(r"[-+]?\d[\d,.e+-]*")
_MAX_KINDS_OF_WARNING = 8
OBSERVED_WEATHER = "observed weather"  # the setting that names it, where drag is inferred in it under a scenario
HANDED_OVER = "handed_over_days"  # in the note of a secular forecast that another method had to go on with


class Execution(NamedTuple):
    """Where and how a run is done. None of it changes an answer."""

    workers: int | None = None
    executor: Any = None
    checkpoint: str | Path | None = None
    progress: Progress | None = None


@dataclass(frozen=True)
class Work:
    """`job` turns (index, item) into an Answer whose note has an "outcome". It must pickle, as workers may be afar.

    `label` gives the opening of an item's note, which is all that a failed one has besides its "cause". The items and
    the `settings` must be the same for a run to resume. `unread` lists the records that never became items.
    """

    items: Sequence[Any]
    job: Callable[[tuple[int, Any]], Answer]
    label: Callable[[Any], dict[str, Any]]
    effort: float
    settings: Mapping[str, Any]
    content: Callable[[Any], Any] = lambda item: item  # what of an item bears on its answer
    unread: Sequence[dict[str, Any]] = ()
    noun: str = "object"

    def identity(self) -> dict[str, str]:
        settings = {name: _fingerprint([value]) for name, value in self.settings.items()}
        return {"longarc": __version__, **settings, f"{self.noun}s": _fingerprint(map(self.content, self.items))}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `partial` is its result so far."""

    def __init__(self, partial: Any) -> None:
        super().__init__()
        self.partial = partial


def _fingerprint(values: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for value in values:
        digest.update(repr(value).encode(errors="replace"))
    return digest.hexdigest()[:20]


def carry_out(work: Work, execution: Execution, result_of: Callable[["Run"], T], may_all_fail: bool = False) -> T:
    """Do what is not yet done, and give the result."""
    checked_progress(execution.progress)
    folder = None if execution.checkpoint is None else Path(execution.checkpoint).expanduser()
    try:
        with ExitStack() as stack:
            kept = Journal() if folder is None else stack.enter_context(journal.opened(folder, work.identity()))
            try:
                _fill(kept, work, execution)
            except KeyboardInterrupt:
                raise Interrupted(result_of(Run.of(work, kept))) from None
            except Halt as halt:
                halt.partial = result_of(Run.of(work, kept))
                raise
    except OSError as error:
        advice = " Set TMPDIR to a folder with more room, or ask for fewer rows." * (folder is None)
        place = folder or tempfile.gettempdir()
        raise InputError(f"{place}: the run cannot be kept there: {error.strerror or error}.{advice}") from error
    run = Run.of(work, kept)
    if run.outcomes["failed"] == run.total > 0 and not may_all_fail:
        message = f"all {run.total:,} {run.noun}s failed. The first: {failure_message(next(run.notes()))}"
        if folder:
            kept.close()
            journal.remove(folder)
        raise InputError(message)
    return result_of(run)


def _fill(kept: Journal, work: Work, execution: Execution) -> None:
    total, report = len(work.items), execution.progress or (lambda *_: None)
    chunks = [chunk for chunk in chunks_of(total, work.effort) if chunk not in kept]
    if done := total - sum(map(len, chunks)):
        report(done, total)
    with (
        workers_for((total - done) * work.effort, execution.workers, execution.executor) as (executor, count),
        closing(answers(work.job, lambda index: (index, work.items[index]), chunks, executor, count)) as finished,
    ):
        for chunk, found in finished:
            kept.add(chunk, [labelled(work, index, answer) for index, answer in zip(chunk, found, strict=True)])
            done += len(chunk)
            report(done, total)


def labelled(work: Work, index: int, answer: Answer | Failure) -> Answer:
    if isinstance(answer, Failure):
        answer = Answer({"outcome": "failed", "cause": answer.cause})
    return answer._replace(note={"index": index, **work.label(work.items[index]), **answer.note})


@dataclass(frozen=True)
class Run:
    """What a run has done. It is read from the journal each time, so that memory does not grow with the objects."""

    journal: Journal
    total: int
    noun: str
    unread: Sequence[dict[str, Any]]
    labels: tuple[str, ...]
    observed_weather: str | None = None

    @classmethod
    def of(cls, work: Work, kept: Journal) -> "Run":
        labels = tuple(work.label(work.items[0]) if work.items else ())
        return cls(kept, len(work.items), work.noun, work.unread, labels, work.settings.get(OBSERVED_WEATHER))

    def notes(self) -> Iterator[dict[str, Any]]:
        return (answer.note for answer in self.journal.answers())

    @cached_property
    def outcomes(self) -> Counter[str]:
        return Counter(note["outcome"] for note in self.notes())

    @property
    def complete(self) -> bool:
        return self.outcomes.total() == self.total

    @cached_property
    def counts(self) -> dict[str, int]:
        """The total, and the parts that add up to it."""
        outcomes = {name: count for name, count in self.outcomes.most_common() if name != "failed"}
        rest = {"failed": self.outcomes["failed"], "unreadable": len(self.unread)}
        return {
            "total": self.total + len(self.unread),
            **outcomes,
            **rest,
            "not_run": self.total - self.outcomes.total(),
        }

    @cached_property
    def handed_over(self) -> dict[int, float]:
        return {note["index"]: note[HANDED_OVER] for note in self.notes() if HANDED_OVER in note}

    def method_sentences(self, method: str | None) -> list[str]:
        return [secular_sentence(len(self.handed_over), self.total, self.noun)] if method == "secular" else []

    @cached_property
    def failures(self) -> list[dict[str, Any]]:
        keys = ("index", *self.labels, "cause")
        return [*self.unread, *({key: note[key] for key in keys} for note in self.notes() if "cause" in note)]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """One warning of each kind, with how many there are. Those that differ only in their figures are of a kind."""
        kinds, examples = Counter[str](), dict[str, tuple[str, str]]()
        for note in self.notes():
            for warning in note.get("warnings", ()):
                kinds[kind := _FIGURE.sub("", warning)] += 1
                examples.setdefault(kind, (called(note), warning))
        found = [
            f"{examples[kind][0]}{f', and {count - 1:,} more' * (count > 1)}: {examples[kind][1]}"
            for kind, count in kinds.most_common(_MAX_KINDS_OF_WARNING)
        ]
        if len(kinds) > len(found):
            found.append(f"{len(kinds) - len(found):,} rarer kinds of warning are in each {self.noun}'s record.")
        return tuple(found)


def called(note: Mapping[str, Any]) -> str:
    return note.get("name") or f"object {note.get('number') or note['index']}"


def failure_message(failure: Mapping[str, Any]) -> str:
    """A failure's cause, after its item's place and name unless it opens with them already."""
    source, name, cause = failure.get("source"), failure.get("name"), failure["cause"]
    if source and cause.startswith(source):
        return cause
    return f"{source} ({name}): {cause}" if source and name else f"{source or called(failure)}: {cause}"
