"""The notes by which a frame tells what its reader had to assume."""

from .raw_frame import RawFrame

NO_WHITE, NO_BLACK, PACKING = "no white level given: assuming ", "no black level given: assuming ", "packing "


def assumed(frame: RawFrame, what: str) -> str | None:
    """The value that was taken for it, if any."""
    return next((note.removeprefix(what).partition(",")[0] for note in frame.notes if note.startswith(what)), None)
