"""The colours of lamps in the picture, and of the light that a picture is balanced for."""

import colorsys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lit import lamp, mosaic
from turbocam import develop
from turbocam._camera import colour, light
from turbocam._frame.colour_profile import Calibration, ColourProfile

NEUTRAL = np.array([0.5, 1, 0.625])  # under D65
MATRIX = np.array([[1.7, -0.55, -0.15], [-0.2, 1.45, -0.25], [0, -0.6, 1.6]])
CAMERA = (Calibration(colour.calibration_from(NEUTRAL, MATRIX).colour),)


def in_camera(srgb):
    return np.maximum(srgb @ np.linalg.inv(MATRIX).T, 0)


@pytest.mark.parametrize("warm", [(1, 0.4, 0.08), (1, 0.5, 0.15), (1, 0.3, 0.03)])
def test_a_warm_lamp_fades_through_yellow(warm):
    glow, radius = lamp(warm, 15)
    picture = develop(mosaic(in_camera(glow + 0.1), matrix=MATRIX))
    rings = [colorsys.rgb_to_hsv(*picture[abs(radius - r) < 1].mean(axis=0) / 255) for r in range(60, 2, -2)]
    pale = [360 * hue for hue, saturation, value in rings if 0.08 < saturation < 0.3 and value > 0.9]
    assert pale
    assert 35 < min(pale) <= max(pale) < 70


def leaves(rng, neutral):
    """Around a small grey card, under the light of that neutral."""
    shade, patches = (cv2.GaussianBlur(rng.normal(size=(240, 320)), (0, 0), blur) for blur in (2, 6))
    scene = np.exp(0.4 * shade / shade.std())[..., None] * [0.07, 0.13, 0.025]
    scene *= np.exp((patches / patches.std())[..., None] * [0.2, 0.05, 0])
    scene[90:130, 90:130] = 0.3
    return mosaic(in_camera(scene), 1 / neutral, matrix=MATRIX, calibration=ColourProfile(CAMERA))


@pytest.mark.parametrize("kelvin", [3000, 4500, 6500])
def test_with_a_calibration_foliage_stays_green(rng, kelvin):
    neutral = colour.neutral_of(CAMERA, colour.tinted(colour.white_at(kelvin), 8))
    frame = leaves(rng, neutral / neutral[1])

    def lead_of_green(frame):
        red, green, blue = develop(frame, white_balance="auto")[150:].mean(axis=(0, 1))
        return green - max(red, blue)

    assert lead_of_green(frame) > 20


def test_real_lights_are_found_as_well_with_a_calibration_as_without(scene):
    for kelvin, tint in ((2850, 0), (4000, 20), (5500, 10)):
        neutral = colour.neutral_of(CAMERA, colour.tinted(colour.white_at(kelvin), tint))
        frame = mosaic(in_camera((scene / 255) ** 2.2 / 2), neutral[1] / neutral)
        without, held = (
            np.linalg.norm(np.log2(light.found_gains(replace(frame, calibration=known)) * neutral / neutral[1]))
            for known in (None, ColourProfile(CAMERA))
        )
        assert held < without + 0.03


def test_no_light_is_refused_and_the_matrix_has_no_cliff():
    """From a bulb to a sodium lamp, and on to a light with no blue at all."""
    matrices = np.array(
        [colour.camera_to_srgb(CAMERA, np.array([1.1, 1, blue]))[0] for blue in np.arange(0.5, 0, -0.005)]
    )
    assert_allclose(matrices.sum(axis=2), 1)
    assert abs(matrices).max() < 6
    assert abs(np.diff(matrices, axis=0)).max() < 0.25
