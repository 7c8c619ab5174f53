"""Quality floors on public photographs and real noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import turbocam
from turbocam.evaluation import find_pairs, psnr


@pytest.mark.parametrize(
    ("method", "folder", "floor"),
    [
        ("turbo", "sidd", 35.5),
        ("turbo", "polyu", 38.5),
        ("turbo", "nam", 37.1),
        ("net", "sidd", 37.4),
        ("net", "polyu", 38.7),
        ("net", "nam", 37.4),
    ],
)
def test_real_pairs(data, method, folder, floor):
    pairs = (case.load() for case in find_pairs(data / folder))
    assert np.mean([psnr(turbocam.denoise(noisy, method), truth) for noisy, truth in pairs]) > floor


@pytest.mark.parametrize("method", ["turbo", "net"])
def test_clean_pictures_come_back_nearly_unchanged(data, method):
    pictures = (np.asarray(Image.open(path).convert("RGB")) for path in sorted((data / "train").glob("*.png")))
    assert np.median([psnr(turbocam.denoise(picture, method), picture) for picture in pictures]) > 42


def test_ala_against_its_papers_table(data):
    def grey(picture):
        return np.asarray(Image.fromarray(picture).convert("L"))

    pairs = (case.load() for case in find_pairs(data / "polyu"))
    scores = [[psnr(grey(turbocam.denoise(pair[0], "ala")), grey(other)) for other in pair] for pair in pairs]
    assert_allclose(np.mean(scores, axis=0), [39.0, 38.0], atol=0.5)
