"""Messages on the terminal."""

import sys

from tqdm import tqdm


def printable(text: str) -> str:
    """File names and tags may hold line breaks and escape codes: show those, do not obey them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def say(message: str) -> None:
    """One line on standard error, above any progress bar."""
    tqdm.write(f"turbocam: {printable(message)}", file=sys.stderr)
