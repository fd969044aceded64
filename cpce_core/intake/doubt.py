"""Doubt about a column: its possible meanings, the evidence for each, and one question when that does not settle it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import NamedTuple

from cpce_core.errors import InputError
from cpce_core.notes import Note
from cpce_core.notes.questions import Asking, Means

_VALUE_MEANS = {
    "yes": "yes",
    "no": "no",
    "missing": "not known",
    "a_number": "just that number",
    "a_code": "a code like any other",
    "the_event": "the event",
    "event_free": "still free of the event when last seen",
    "competing": "something that rules the event out, such as death",
}
_listening: ContextVar[list["Question"] | None] = ContextVar("listening", default=None)


class Answer(NamedTuple):
    """`value` is for the `argument` of `Roles` that settles a question about `column`."""

    column: str
    argument: str
    value: str


@dataclass(frozen=True)
class Meaning:
    """One way to read a column. She chooses it by its `key`."""

    key: str
    says: Note
    evidence: Note | None = None


@dataclass(frozen=True)
class Question:
    """`chosen` is the key of the meaning in force, and is `assumed` if she did not choose it.

    If `typed` is "number" or "date", she may give one for `typed_argument` instead of choosing.
    """

    asks: Note
    meanings: Sequence[Meaning]
    argument: str = "read_as"
    typed: str | None = None
    typed_argument: str = ""
    chosen: str | None = None
    assumed: bool = False

    @property
    def column(self) -> str:
        return self.asks.facts["column"]

    @property
    def topic(self) -> str:
        """Tells apart the questions about one column."""
        return f"{self.asks.kind} {self.asks.facts.get('value', '')}".strip()

    def answer(self, key: str) -> Answer:
        return Answer(self.column, self.argument, key)

    def settle(
        self, answers: Collection[str | None] = (), *, may_assume: bool = True, default: str | None = None
    ) -> "Question":
        """Her answer decides. Without one, evidence decides if it all points one way. Otherwise she is asked, and the
        analysis stops unless a `default` can stand until she answers."""
        wanted = {answer.casefold() for answer in answers if answer}
        given = [meaning.key for meaning in self.meanings if meaning.key.casefold() in wanted]
        supported = [meaning.key for meaning in self.meanings if meaning.evidence is not None and may_assume]
        keys = given or supported or [*filter(None, [default])]
        question = replace(self, chosen=keys[0], assumed=not given) if len(keys) == 1 else self
        heard = _listening.get()
        if heard is not None:
            heard.append(question)
        elif question.chosen is None:
            raise InputError(question.note)
        return replace(question, chosen=question.chosen or self.meanings[0].key)

    @property
    def by_default(self) -> bool:
        """Whether the meaning in force has neither her word nor any evidence behind it."""
        return self.assumed and not any(each.evidence for each in self.meanings if each.key == self.chosen)

    @property
    def note(self) -> Note:
        """The question while it is open, and then the meaning that was taken."""
        taken = next((meaning for meaning in self.meanings if meaning.key == self.chosen), None)
        if taken is None:
            said = Asking.OPEN_QUESTION(asks=self.asks, meanings=list(self._options()))
        elif self.assumed:
            others = [self.answer(meaning.key) for meaning in self.meanings if meaning is not taken]
            said = Asking.ASSUMED(says=taken.says, evidence=taken.evidence, others=others)
            said = Asking.BY_DEFAULT(asks=self.asks, says=taken.says, others=others) if self.by_default else said
        else:
            said = Asking.ANSWERED(says=taken.says)
        private = {name: fact for name, fact in self.asks.facts.items() if name == "rarest"}
        return _Asked(said.kind, said.wording, {**said.facts, **private}, self)

    def _options(self) -> Iterator[Note]:
        for number, meaning in enumerate(self.meanings, start=1):
            evidence = [meaning.evidence] if meaning.evidence else []
            yield Asking.MEANING(number=number, says=meaning.says, answer=self.answer(meaning.key), evidence=evidence)


@dataclass(frozen=True)
class _Asked(Note):
    question: Question | None = None


def of_a_value(asks: Note, meanings: Mapping[str, Note | None]) -> Question:
    """What the `value` that a note asks about means. `meanings` are keys of `_VALUE_MEANS`, each with any evidence."""
    column, value = asks.facts["column"], asks.facts["value"]
    said = {key: Means.VALUE_IS(column=column, value=value, meaning=_VALUE_MEANS[key]) for key in meanings}
    return Question(asks, [Meaning(f"{value}_is_{key}", said[key], evidence) for key, evidence in meanings.items()])


def questions_in(*notes: Note) -> list[Question]:
    """The questions behind some notes, or behind a refusal."""
    found = []
    for note in notes:
        if isinstance(note, _Asked) and note.question is not None:
            found.append(note.question)
        found += questions_in(*(fact for fact in note.facts.values() if isinstance(fact, Note)))
    return found


@contextmanager
def listening() -> Iterator[list[Question]]:
    """Collect every question instead of stopping at the first that is open, whose first meaning stands in meanwhile."""
    heard: list[Question] = []
    token = _listening.set(heard)
    try:
        yield heard
    finally:
        _listening.reset(token)
