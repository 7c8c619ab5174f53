"""The `turbocam` command. Each subcommand is a module here, imported only when it is wanted."""

import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import click

from .. import __version__
from .._runtime.errors import TurbocamError, TurbocamWarning
from . import signals
from .console import OwnCodeError, say

_COMMANDS = {
    "demo": "Develop a generated scene, and save before and after.",
    "develop": "Develop raw files into pictures or a video.",
    "denoise": "Denoise finished pictures and videos.",
    "merge": "Merge a burst or a bracket of raw frames into one picture.",
    "stream": "Filter video frames in a pipe.",
    "info": "Show what was read from a file, and its noise.",
    "inspect": "Show what the pipeline does to a file, as a web page.",
    "profile": "Find a sensor's black level, shading and colours.",
    "simulate": "Turn a clean picture into a noisy DNG and its truth.",
    "evaluate": "Score denoisers on noisy and clean pairs.",
    "calibrate": "Measure a sensor's noise.",
    "groundtruth": "Make a clean reference from a burst or a pair.",
    "train": "Train or fine-tune the network.",
    "device": "Run the same kernels on an Android phone.",
    "export": "Write the kernels and the C interface for an app.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="turbocam")
def _turbocam() -> None:
    """A phone-style camera pipeline: a noisy raw frame in, a clean sRGB picture out."""


def _drop_output() -> None:
    """What could not be written would fail again as Python ends."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0; 1 after a refusal; 2 after a wrong call; 128 plus the number of a signal."""
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # else its idle threads spin on the kernels' cores
    for library in ("tifffile", "exifread", "imagecodecs"):  # our own message says what is wrong with a file
        logging.getLogger(library).disabled = True
    with warnings.catch_warnings(), signals.caught() as came:
        warnings.simplefilter("always", TurbocamWarning)
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        try:
            return int(_turbocam.main(arguments, "turbocam", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except TurbocamError as error:
            say(str(error))
        except OwnCodeError as error:
            error.show()
        except MemoryError:
            say("out of memory")
        except click.Abort:
            with suppress(OSError):  # after SIGHUP the terminal is gone
                say("interrupted")
            return 128 + came[0] if came else 130
        except BrokenPipeError:
            _drop_output()
            return 0
        except OSError as error:  # files name themselves in a TurbocamError, so this is seldom one of theirs
            say(f"{error.filename or 'standard output'}: {error.strerror or error}")
            _drop_output()
    return 1
