"""A photographer's rating and keywords in XMP. Patterns find them, so no entity of the file's own is expanded."""

import re
from typing import Any

from ..._frame.metadata import Metadata

_PACKET = re.compile(rb"<x:xmpmeta.{0,1000000}?</x:xmpmeta>", re.DOTALL)
_RATING = re.compile(r"""\b(?:xmp|xap):Rating\s*(?:=\s*["']|>)\s*(-?[0-9])""")
_KEYWORD = re.compile(r"<rdf:li[^<>]*>([^<]+)<")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")
_FORM = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    "{}</rdf:RDF></x:xmpmeta>"
)
_DESCRIPTION = (
    '<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/">{}</rdf:Description>'
)


def packet_within(data: bytes) -> bytes:
    found = _PACKET.match(data, max(data.find(b"<x:xmpmeta"), 0))
    return found[0] if found else b""


def fields_of(packet: bytes) -> dict[str, Any]:
    """Those of a Metadata that it has."""
    if not packet:
        return {}
    import html

    text = packet.decode(errors="replace")
    subject = text.partition("<dc:subject")[2].partition("</dc:subject>")[0]
    found: dict[str, Any] = {"keywords": tuple(html.unescape(word).strip() for word in _KEYWORD.findall(subject))}
    return found | ({"rating": int(rating[1])} if (rating := _RATING.search(text)) else {})


def packet_of(shot: Metadata, into: bytes = b"") -> bytes:
    """`into` is a packet that says other things."""
    if shot.rating is None and not shot.keywords:
        return into
    import html

    words = "".join(f"<rdf:li>{html.escape(_NOT_IN_XML.sub('', word))}</rdf:li>" for word in shot.keywords)
    parts = "" if shot.rating is None else f"<xmp:Rating>{int(shot.rating)}</xmp:Rating>"
    parts += f"<dc:subject><rdf:Bag>{words}</rdf:Bag></dc:subject>" * bool(words)
    end = b"</rdf:RDF>"
    return (into or _FORM.format("").encode()).replace(end, _DESCRIPTION.format(parts).encode(errors="replace") + end)
