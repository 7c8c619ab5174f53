"""What a reader had to assume, kept among a frame's notes in a form that code can ask about."""

from typing import Any, Literal, Self

from .raw_frame import RawFrame

Field = Literal["black", "white", "packing"]


class Assumption(str):
    """A note, which also knows the argument of `read_raw` that was missing and the value taken for it."""

    field: Field | None
    value: Any

    def __new__(cls, sentence: str, field: Field | None = None, value: Any = None) -> Self:
        note = super().__new__(cls, sentence)
        note.field, note.value = field, value
        return note


def assumed(frame: RawFrame, field: Field) -> Assumption | None:
    return next((note for note in frame.notes if isinstance(note, Assumption) and note.field == field), None)
