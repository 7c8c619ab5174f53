import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from turbocam import STAGES, Metadata, RawFrame, write_dng, write_picture

TRAP = "<img src=x onerror=document.title='owned'>"
PROBE = """
const slider = document.querySelector("input");
slider.value = 20;
slider.dispatchEvent(new Event("input", { bubbles: true }));
const broken = [...document.images].filter(image => !image.naturalWidth).length;
document.body.append("found " + broken + " " + getComputedStyle(slider.previousSibling.children[1]).clipPath + ";");
"""


@pytest.mark.parametrize("kind", ["dng", "png"])
def test_the_page_in_a_browser(cli, browser, frame, noisy, kind):
    name = f"{TRAP}.{kind}"
    write_dng(name, replace(frame, metadata=Metadata(make=TRAP))) if kind == "dng" else write_picture(name, noisy)
    cli("inspect", name, "-o", "r.html", "-m", "turbo,net-small,net,turbo-paper")
    page = browser("r.html", PROBE)
    assert re.search(r"found (\d+) inset\(.* (\d+)%\);", page).groups() == ("0", "20")
    assert "<title>&lt;img" in page
    assert re.findall("<h3>(.*?)<", page) == ["turbo", "net-small", "net", "turbo-paper"]
    assert "<span>before</span><span>after</span>" in page
    if kind == "dng":
        assert all(f"<figcaption>{stage.replace('_', ' ')}" in page for stage in STAGES)
        assert "lens: did nothing" in page
        assert not {"shading", "denoise", "matrix", "sharpen"} & set(re.findall(r"(\w+): did nothing", page))


@pytest.mark.parametrize("shape", [(2, 2), (40, 3)])
def test_tiny_clipped_files(cli, shape):
    (
        write_dng("a.dng", RawFrame(np.full(shape, 255, np.uint8), "MONO")),
        write_picture("a.png", np.full(shape, 255, np.uint8)),
    )
    for name in ("a.dng", "a.png"):
        cli("inspect", name, "-o", "r.html", "--force", "-m", "turbo")
        assert "Clipped at 255: grey 100.00%" in Path("r.html").read_text()
