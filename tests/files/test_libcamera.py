import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from turbocam import TurbocamError, TurbocamWarning, develop, read_raw, write_dng

WARM, COLD = np.array([[2, -1, 0], [0, 1, 0], [0, -1, 2]]), np.eye(3)
RAMP = np.tile(np.linspace(1, 1.3, 16), 12)
PARTS = {
    "rpi.black_level": {"black_level": 4096},
    "rpi.awb": {"ct_curve": [3000, 0.9, 0.4, 7000, 0.5, 0.8], "sensitivity_r": 1.05},
    "rpi.alsc": {
        "luminance_strength": 0.5,
        "luminance_lut": [1.4] * 192,
        "calibrations_Cr": [{"ct": 3000, "table": list(2 * RAMP)}, {"ct": 7000, "table": [2] * 192}],
    },
    "rpi.ccm": {"ccms": [{"ct": 3000, "ccm": WARM.ravel().tolist()}, {"ct": 7000, "ccm": COLD.ravel().tolist()}]},
}
TUNING = json.dumps({"version": 2.0, "algorithms": [{name: part} for name, part in PARTS.items()]}).encode()


def grey_at_4000_k():
    mosaic = np.full((96, 128), 400.0)
    mosaic[::2, ::2] *= 0.8 / 1.05 / np.linspace(1, 1.225, 64)
    mosaic[1::2, 1::2] *= 0.5
    return np.rint(mosaic + 64).astype(np.uint16)


@pytest.mark.parametrize("tuning", [TUNING, json.dumps(PARTS).encode("utf-16")], ids=["version 2", "version 1"])
def test_all_follows_the_light(tuning):
    frame = read_raw(grey_at_4000_k(), profile=tuning, pattern="RGGB", white=1023)
    assert frame.black == (64,) * 4
    assert_allclose(frame.white_balance, (1.05 / 0.8, 1, 2), rtol=0.015)
    assert_allclose(frame.matrix, 0.75 * WARM + 0.25 * COLD, atol=0.02)
    assert_allclose(frame.shading[0, [0, -1]], [[1.2] * 4, [1.2 * 1.225, 1.2, 1.2, 1.2]], rtol=0.01)
    assert np.ptp(develop(frame, tone="srgb")) <= 4


def test_what_is_given_wins():
    frame = read_raw(grey_at_4000_k(), profile=TUNING, pattern="RGGB", white=4095, white_balance=(2.1, 1, 1.25))
    assert (frame.black[0], frame.white_balance) == (256, (2.1, 1, 1.25))
    assert_allclose(frame.matrix, COLD, atol=1e-9)
    assert read_raw(grey_at_4000_k(), profile=TUNING, pattern="RGGB", white=1023, black=7).black[0] == 7


def test_a_buffer_of_picamera2():
    buffer = np.pad(grey_at_4000_k(), [(0, 0), (0, 24)]).view(np.uint8)
    frame = read_raw(buffer, size=(128, 96), packing="SRGGB10", profile=TUNING)
    assert_array_equal(frame.mosaic, grey_at_4000_k())
    assert (frame.pattern, frame.white, frame.black[0]) == ("RGGB", 1023, 64)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TUNING[:-9], "not valid JSON"),
        (b'{"format": "turbocam-noise"}', "neither a sensor profile"),
        (TUNING.replace(b'"version": 2', b'"version": 3'), "up to version 2"),
        (TUNING.replace(b'"ccm"', b'"x"'), "'ccm' is missing"),
        (TUNING.replace(b"[1.4, ", b"["), "not 191"),
    ],
)
def test_bad_tunings_are_named(text, words):
    with pytest.raises(TurbocamError, match=words):
        read_raw(grey_at_4000_k(), profile=text, pattern="RGGB", white=1023)


@pytest.mark.parametrize(("name", "black", "rows"), [("imx296_pisp", 60, 32), ("ov5647_vc4", 16, 12)])
def test_real_tunings(data, name, black, rows):
    frame = read_raw(grey_at_4000_k(), profile=data / "tuning" / f"{name}.json", pattern="RGGB", white=1023)
    assert (frame.black[0], len(frame.shading)) == (black, 2 * rows + 1)
    assert 1 <= frame.shading[rows, frame.shading.shape[1] // 2, 1] < 1.02 < frame.shading[0, 0, 1]
    assert_allclose(frame.matrix.sum(axis=1), 1, atol=1e-3)


def tuned(text=TUNING, **awb):
    text = json.dumps(PARTS | {"rpi.awb": PARTS["rpi.awb"] | awb}).encode() if awb else text
    return read_raw(grey_at_4000_k(), profile=text, pattern="RGGB", white=1023)


@pytest.mark.parametrize(
    "text",
    [
        b"# by hand\n" + TUNING.replace(b"4096}", b"4096, # codes\n\t}").replace(b"1.05}", b"105e-2,}"),
        b"%YAML 1.1\n---\nversion: 2\nalgorithms:\n"
        + "".join(f"  - {k}: {json.dumps(v)}\n" for k, v in PARTS.items()).encode(),
    ],
    ids=["comments and commas", "block style"],
)
def test_yaml_gives_the_same(text):
    assert_array_equal(develop(tuned(text)), develop(tuned()))


def test_the_mode_is_auto_wherever_it_stands_and_bayes_0_ignores_the_curve():
    modes = {"cloudy": {"lo": 6000, "hi": 7000}, "auto": {"lo": 3000, "hi": 7000}}
    assert tuned(modes=modes).white_balance == tuned().white_balance
    assert tuned(bayes=0).white_balance is None


@pytest.mark.parametrize("key", ["sensitivity_r", "transverse_pos", "bayes"])
@pytest.mark.parametrize("number", [10**400, float("nan")])
def test_every_number_is_checked(key, number):
    with pytest.raises(TurbocamError, match="must be within"):
        tuned(**{key: number})


def test_what_a_tuning_replaces_is_said_and_it_serves_as_a_calibration(tmp_path):
    write_dng(tmp_path / "a.dng", replace(tuned(), black=60, shading=None, matrix=COLD))
    with pytest.warns(TurbocamWarning, match="replaces the file's black level, colour matrix$"):
        frame = read_raw(tmp_path / "a.dng", profile=TUNING)
    for kelvin, gains, matrix in ((3000, (1.05 / 0.9, 1, 2.5), WARM), (7000, (2.1, 1, 1.25), COLD)):
        expected = develop(frame, white_balance=gains, matrix=matrix, tone="srgb")
        assert_allclose(develop(frame, temperature=kelvin, tone="srgb"), expected.astype(int), atol=2)
