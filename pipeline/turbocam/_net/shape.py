"""The layers of a network, as a weights file lists them. See docs/formats.md."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from .._runtime import checks
from .._runtime.errors import TurbocamError

FEATURES, ANSWERS, MOST_LAYERS = 32, 16, 64
WIDTHS, BLOCKS = (32, 32), 2
_MOST_LEVELS, _MOST_CHANNELS = 3, 256


class Kind(IntEnum):
    POINTWISE = 0
    CONVOLVE = 1
    DOWN = 2
    UP = 3


TAPS = (1, 9, 4, 1)  # the pixels that each kind reads for one output


class Layer(NamedTuple):
    kind: int
    channels: int
    relu: int = 0
    skip: int = 0  # the layer, counted from 1, whose output is added before the ReLU


def _is_width(channels: Any) -> bool:
    return 0 < channels <= _MOST_CHANNELS and not (channels % 16 and channels % 24)


def u_net(widths: Any = WIDTHS, blocks: int = BLOCKS) -> tuple[Layer, ...]:
    """`widths` are the channels of each level, and `blocks` the residual blocks on the last."""
    listed = checks.numbers("the widths", widths, 1, _MOST_CHANNELS).ravel()
    if not 2 <= len(listed) <= _MOST_LEVELS or not all(map(_is_width, listed)):
        raise TurbocamError(f"the widths are two or three multiples of 16 or 24, not {checks.brief(widths)}")
    channels = listed.astype(int).tolist()
    layers, skips = [Layer(Kind.POINTWISE, channels[0])], []
    for own, coarser in zip(channels, channels[1:], strict=False):
        skips.append((own, len(layers) + 1))
        layers += [Layer(Kind.CONVOLVE, own, 1), Layer(Kind.DOWN, coarser)]
    for _ in range(checks.integer("blocks", blocks, 0, 8)):
        layers += [Layer(Kind.CONVOLVE, channels[-1], 1), Layer(Kind.CONVOLVE, channels[-1], 0, len(layers))]
    for own, skip in reversed(skips):
        layers += [Layer(Kind.UP, own, 0, skip), Layer(Kind.CONVOLVE, own, 1)]
    return (*layers, Layer(Kind.POINTWISE, ANSWERS))


VERSION_1 = u_net((24, 32), 2)


def folded(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """Without a first layer that only mixes the features, which a 3x3 layer after it can do too."""
    mixes = layers[0] == Layer(Kind.POINTWISE, FEATURES) and [layer.kind for layer in layers[1:2]] == [Kind.CONVOLVE]
    if not mixes or any(layer.skip == 1 for layer in layers):
        return layers
    return tuple(layer._replace(skip=max(layer.skip - 1, 0)) for layer in layers[1:])


def counterparts(layers: Sequence[Layer], others: Sequence[Layer]) -> list[int] | None:
    """Where each layer is among `others`, which may have other widths and more residual blocks; else None."""
    first_up = next((place for place, layer in enumerate(layers) if layer.kind == Kind.UP), 0)
    more = len(others) - len(layers)
    places = [place + more * (place >= first_up) for place in range(len(layers))]
    alike = more >= 0 and [others[place].kind for place in places] == [layer.kind for layer in layers]
    return places if alike and all(other.kind == Kind.CONVOLVE for other in others[first_up:][:more]) else None


def count_parameters(layers: Sequence[Layer]) -> int | None:
    """None unless the layers fit together."""
    maps, count = [(FEATURES, 0)], 0
    for kind, channels, relu, skip in layers:
        inputs, level = maps[-1]
        own = channels, level + (kind == Kind.DOWN) - (kind == Kind.UP)
        if not (
            kind <= (Kind.UP if len(maps) > 1 else Kind.CONVOLVE)
            and _is_width(channels)
            and 0 <= own[1] < _MOST_LEVELS
            and (channels == inputs if kind == Kind.CONVOLVE else not relu)
            and (not skip or maps[skip : skip + 1] == [own])
        ):
            return None
        count += (TAPS[kind] * inputs + 1) * channels * (4 if kind == Kind.UP else 1)
        maps.append(own)
    return count if maps[-1] == (ANSWERS, 0) and len(layers) <= MOST_LAYERS else None
