"""The one error that bad input raises."""

from cpce_core.notes import Note


class InputError(ValueError):
    """The data or a choice cannot be used. The message names the cause and what to do."""

    def __init__(self, refusal: Note | str = "") -> None:
        super().__init__(str(refusal))
        self.note = refusal if isinstance(refusal, Note) else Note("TEXT", "{text}", {"text": refusal})
