"""The JSON file of a noise model or a sensor's calibration. docs/formats.md describes it."""

import json
from typing import Any

from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import File, decode_text
from .._runtime.output_file import PathLike, whole_file

_FORMAT, _VERSION = "turbocam-noise", 1


def write(path: PathLike, models: list[dict[str, Any]], overwrite: bool) -> None:
    """A model to a line or two, so that a long list of bad pixels does not bury the numbers."""
    body = ",\n".join(f"    {json.dumps(model)}" for model in models)
    with whole_file(path, overwrite) as stream:
        stream.write(
            f'{{\n  "format": "{_FORMAT}",\n  "version": {_VERSION},\n  "models": [\n{body}\n  ]\n}}\n'.encode()
        )


def read(file: File) -> list[dict[str, Any]]:
    """The models. Each has shot and read, and if there are several, an ISO of its own."""
    try:
        document = json.loads(decode_text(file.read()))
    except (ValueError, RecursionError) as error:
        raise TurbocamError(f"not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise TurbocamError("not a turbocam noise model")
    if (version := document.get("version")) != _VERSION:
        raise TurbocamError(f"this turbocam reads noise models of version {_VERSION}, not {checks.brief(version)}")
    models = document.get("models")
    if not (
        isinstance(models, list)
        and models
        and all(isinstance(m, dict) and {"shot", "read"} <= m.keys() for m in models)
    ):
        raise TurbocamError("`models` must list one or more models, each with shot and read")
    for model in models:
        if len(models) > 1 or model.get("iso") is not None:
            model["iso"] = checks.number("each model's ISO", model.get("iso"), 1)
    if len({model.get("iso") for model in models}) < len(models):
        raise TurbocamError("two models have the same ISO")
    return models
