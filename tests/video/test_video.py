"""YUV 4:2:0 and the Pipeline object."""

import ctypes
import platform
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from turbocam import Pipeline, TurbocamError, _native, denoise, denoise_yuv, develop, estimate_noise
from turbocam._settings.methods import METHODS
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor, expose


def packed(y, u, v, format, padding=0):
    def rows(plane, extra):
        return np.pad(plane, [(0, 0), (0, extra)]).ravel()

    if format == "i420":
        return np.concatenate([rows(y, padding), rows(u, padding // 2), rows(v, padding // 2)])
    return np.concatenate(
        [rows(y, padding), rows(np.dstack([v, u] if format == "nv21" else [u, v]).reshape(len(u), -1), padding)]
    )


def planes_of(i420, height, width):
    return i420.ravel()[: height * width].reshape(height, width), *i420.ravel()[height * width :].reshape(
        2, (height + 1) // 2, -1
    )


@pytest.fixture(scope="module")
def clip(scene):
    """A clean I420 frame, and noisy ones."""
    clean = cv2.cvtColor(cv2.resize(scene[:136, :200], None, fx=2, fy=2), cv2.COLOR_RGB2YUV_I420)
    rng = np.random.default_rng(0)
    return clean, [np.clip(clean + rng.normal(0, 8, clean.shape), 0, 255).astype(np.uint8) for _ in range(6)]


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
def test_each_plane_is_denoised(clip, method):
    clean, (noisy, *_) = clip
    result = denoise_yuv(noisy, (400, 272), "i420", method=method)
    for after, before, truth in zip(*(planes_of(f, 272, 400) for f in (result, noisy, clean)), strict=True):
        assert psnr(after, truth) > psnr(before, truth) + 3


@given(
    st.integers(1, 70),
    st.integers(1, 70),
    st.sampled_from(["nv21", "nv12", "i420"]),
    st.sampled_from([0, 6]),
    st.sampled_from(list(METHODS)),
)
def test_all_layouts_agree(width, height, format, padding, method):
    rng, half = np.random.default_rng(0), ((height + 1) // 2, (width + 1) // 2)
    planes = [
        rng.integers(low, low + 20, shape, np.uint8) for low, shape in ((100, (height, width)), (60, half), (170, half))
    ]
    expected = planes_of(
        denoise_yuv(packed(*planes, "i420").tobytes(), (width, height), "i420", method=method), height, width
    )
    found = denoise_yuv(
        packed(*planes, format, padding), (width, height), format, stride=width + padding, method=method
    )
    assert_array_equal(found, packed(*expected, format, padding))
    if method == "off":
        assert_array_equal(found, packed(*planes, format, padding))


def test_a_frame_of_the_wrong_size_is_refused():
    with pytest.raises(TurbocamError, match="takes 96 bytes, not 95"):
        denoise_yuv(bytes(95), (8, 8))


def test_without_steadiness_a_pipeline_gives_what_the_functions_give(frame, noisy):
    pipeline = Pipeline("turbo", strength=0.8, steadiness=0)
    for tone, changed in [
        ("srgb", frame),
        ("phone", replace(frame, noise=None, white_balance=None)),
        ("linear", replace(frame, crop=(5, 5, 99, 60))),
    ]:
        assert_array_equal(pipeline.develop(changed, tone=tone), develop(changed, strength=0.8, tone=tone))
        assert_array_equal(pipeline.denoise(noisy), denoise(noisy, strength=0.8))


@pytest.mark.parametrize("method", ["turbo", "ala"])
def test_steadiness_stops_flicker(clip, rng, method):
    """One corner never changes, while the noise elsewhere wavers and sways the estimate."""
    clean, (first, *_) = clip

    def flicker(steadiness):
        pipeline, corners = Pipeline(method, steadiness=steadiness), []
        for sigma in [5, 8] * 4:
            frame = np.clip(clean + rng.normal(0, sigma, clean.shape), 0, 255).astype(np.uint8)
            frame[200:, :160], frame[272:] = first[200:, :160], first[272:]
            corners.append(pipeline.denoise_yuv(frame, (400, 272), "i420")[240:272, :100].astype(int))
        return abs(np.diff(corners, axis=0)).mean()

    assert flicker(0.9) < flicker(0) / 2


def test_a_jump_in_the_noise_is_followed_at_once(clip):
    clean, (noisy, *_) = clip
    pipeline = Pipeline()
    pipeline.denoise_yuv(clean, (400, 272), "i420")
    assert_array_equal(pipeline.denoise_yuv(noisy, (400, 272), "i420"), denoise_yuv(noisy, (400, 272), "i420"))


def test_raw_estimates_glide_to_a_new_level(scene):
    first, second = (replace(expose(scene // n, Sensor.preset("N6", 400)), noise=None, exposure=None) for n in (1, 2))
    pipeline = Pipeline()
    pipeline.develop(first)
    means = [pipeline.develop(second).mean() for _ in range(80)]
    assert abs(np.diff(means)).max() < (means[-1] - means[0]) / 5
    assert means[-1] == pytest.approx(develop(second, noise=estimate_noise(second)).mean(), abs=0.5)


class _Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in "arena a b c mapped d e used f g".split()]  # noqa: SIM905


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="asks glibc what it has handed out")
def test_memory_is_flat_over_1000_frames(clip):
    libc, pipeline, frame = ctypes.CDLL(None), Pipeline(), clip[1][0][:96, :128].copy()
    libc.mallinfo2.restype = _Heap
    out, held = np.empty_like(frame), []
    for count in (100, 1000):
        for _ in range(count):
            pipeline.denoise_yuv(frame, (128, 64), out=out)
        heap = libc.mallinfo2()
        held.append(heap.used + heap.mapped)
    assert held[1] - held[0] < 30_000


@pytest.mark.parametrize("size", [(400, 272), (37, 21)])
def test_chroma_planes_that_lie_apart_with_gaps(clip, size):
    (width, height), (noisy, *_) = size, clip[1]
    half = np.s_[: (height + 1) // 2, : (width + 1) // 2]
    y, u, v = (
        plane[part]
        for plane, part in zip(planes_of(noisy, 272, 400), (np.s_[:height, :width], half, half), strict=True)
    )

    def spaced(y, u, v):
        return np.concatenate([y.ravel(), *(np.dstack([plane, 0 * plane + 7]).ravel() for plane in (u, v))])[:-1]

    out, layout = (
        spaced(y * 0, u * 0, v * 0),
        (width, height, y.size, y.size + 2 * u.size, width, 2 * u.shape[1], 2, 8, 0),
    )
    _native.Context().denoise_yuv(spaced(y, u, v), layout, {"method": 1}, out)
    assert_array_equal(out, spaced(*planes_of(denoise_yuv(packed(y, u, v, "i420"), size, "i420"), height, width)))
