import numpy as np
import pytest

from turbocam.evaluation import Case
from turbocam.simulation import Camera, Sensor, chart, expose, ideal


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_a_crop_of_a_raw_pair_lies_on_its_truth(need, pattern):
    need("module:torch")
    from turbocam.learn._pairs import real_pairs
    from turbocam.learn._trainer import _lesson

    scene, camera = chart((640, 480)), Camera(pattern)
    pair = expose(scene, Sensor.preset("GP", 100), camera), ideal(scene, camera)
    make, rng = real_pairs([Case("chart", lambda: pair, raw=True)]), np.random.default_rng(0)
    errors = [_lesson(make(rng), None).turbos_error for _ in range(4)]
    assert -10 * np.log10(max(errors)) > 30
