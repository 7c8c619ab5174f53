"""A gain map as a JPEG's second picture, described both by Google's XMP and by ISO 21496-1."""

import io
import math
import struct
from dataclasses import replace

import numpy as np

from ..._frame.gain_map import GainMap
from . import jpeg
from .extras import Extras, Own

_QUALITY = 90
_APP2, _ISO = b"\xff\xe2", b"urn:iso:std:iso:ts:21496:-1\0" + bytes(4)  # with its two versions, both 0
_IN_BASE_SPACE, _UNITS = 0x40, 1_000_000
_XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" {}'
    "</rdf:RDF></x:xmpmeta>"
)
_OF_THE_MAP = (
    'hdrgm:GainMapMin="0" hdrgm:GainMapMax="{0}" hdrgm:Gamma="1" hdrgm:OffsetSDR="0" hdrgm:OffsetHDR="0" '
    'hdrgm:HDRCapacityMin="0" hdrgm:HDRCapacityMax="{0}" hdrgm:BaseRenditionIsHDR="False"/>'
)
_OF_THE_BASE = (
    'xmlns:Container="http://ns.google.com/photos/1.0/container/" '
    'xmlns:Item="http://ns.google.com/photos/1.0/container/item/"><Container:Directory><rdf:Seq>'
    '<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="Primary" Item:Mime="image/jpeg"/></rdf:li>'
    '<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="GainMap" Item:Mime="image/jpeg" '
    'Item:Length="{}"/></rdf:li></rdf:Seq></Container:Directory></rdf:Description>'
)


def _map_file(gain_map: GainMap) -> bytes:
    stops = round(math.log2(gain_map.ratio_max) * _UNITS)
    # The base's headroom and the other picture's; the least and the most gain; gamma; two offsets.
    fractions = (part for value in (0, stops, 0, stops, _UNITS, 0, 0) for part in (value, _UNITS))
    numbers = Own("jpeg", "", _APP2, _ISO + struct.pack(">B14I", _IN_BASE_SPACE, *fractions))
    extras = Extras(xmp=_XMP.format(_OF_THE_MAP.format(stops / _UNITS)).encode(), own=[numbers])
    jpeg.write(stream := io.BytesIO(), np.ascontiguousarray(gain_map.pixels), extras, _QUALITY)
    return stream.getvalue()


def _index(map_size: int) -> bytes:
    """CIPA's MPF, as `jpeg.write` takes it: the first picture's size and the second's place are filled in there."""
    version, count, entries = (0xB000, 7, 4, int.from_bytes(b"0100")), (0xB001, 4, 1, 2), (0xB002, 7, 32, 50)
    directory = struct.pack(">H" + 3 * "HHII" + "I", 3, *version, *count, *entries, 0)
    return b"MPF\0MM\0*\0\0\0\x08" + directory + struct.pack(">4I2Ii4x", 0x030000, 0, 0, 0, 0, map_size, -4)


def with_gain_map(extras: Extras, gain_map: GainMap) -> Extras:
    second = _map_file(gain_map)
    parts = [(_APP2, _ISO), (_APP2, _index(len(second))), (jpeg.TRAILER, second)]
    own = [Own("jpeg", "the gain map", code, data) for code, data in parts]
    return replace(extras, xmp=_XMP.format(_OF_THE_BASE.format(len(second))).encode(), own=[*extras.own, *own])
