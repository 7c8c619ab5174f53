import numpy as np
import pytest
from numpy.testing import assert_allclose

from turbocam import TurbocamError, develop, read_picture, write_dng

MIX = np.array([[0.2, 0.7, 0.1], [0, 0, 1], [0.5, 0.25, 0]])


def cube(points=3, top=1.0):
    steps = np.linspace(0, top, points)
    rows = (" ".join(map(str, MIX @ (r, g, b))) for b in steps for g in steps for r in steps)
    return f'# made by hand\r\nTITLE "a mix"\r\nLUT_3D_SIZE {points}\r\nDOMAIN_MAX {top} {top} {top}\r\n' + "\r\n".join(
        rows
    )


@pytest.mark.parametrize(("bits", "top"), [(8, 1.0), (16, 2.0)])
def test_a_linear_mix_comes_out_exactly(frame, bits, top):
    plain = develop(frame, bits=16) / 65535
    assert_allclose(
        develop(frame, bits=bits, lut=cube(top=top).encode("utf-8-sig")), plain @ MIX.T * (2**bits - 1), atol=0.6
    )


def rows(values):
    return "".join(" ".join(map(str, row)) + "\n" for row in np.reshape(values, (-1, 3)))


ROOTS = np.sqrt(np.linspace(0, 1, 1000))
GRID = np.moveaxis(np.indices((5, 5, 5))[::-1], 0, 3) / 4


def roots(x):
    return np.interp(x, np.linspace(0, 1, 1000), ROOTS)


def squares(x):
    return np.interp(x, np.linspace(0, 1, 5), np.linspace(0, 1, 5) ** 2)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("LUT_1D_SIZE 1000\n" + rows(ROOTS.repeat(3)), roots),
        (
            "LUT_3D_SIZE 5\nDOMAIN_MIN -0.1 0.2 0\nDOMAIN_MAX 3 0.7 1\n" + rows(GRID**2),
            lambda x: squares((x - [-0.1, 0.2, 0]) / [3.1, 0.5, 1]),
        ),
        (
            "LUT_1D_SIZE 1000\nLUT_1D_INPUT_RANGE 0 2\nLUT_3D_SIZE 5\nLUT_3D_INPUT_RANGE 0 0.8\n"
            + rows(ROOTS.repeat(3))
            + rows(GRID**2),
            lambda x: squares(roots(x / 2) / 0.8),
        ),
        ("LUT_3D_SIZE 5\nLUT_IN_VIDEO_RANGE\n" + rows(GRID**2), lambda x: squares((64 + 876 * x) / 1023)),
        ("LUT_3D_SIZE 5\nLUT_OUT_VIDEO_RANGE\n" + rows(GRID), lambda x: ((1023 * x - 64) / 876).clip(0, 1)),
    ],
    ids=["fine", "domain", "shaper", "video in", "video out"],
)
def test_nothing_is_resampled(frame, text, function):
    plain, mapped = (develop(frame, bits=16, lut=lut) / 65535 for lut in (None, text.encode()))
    assert_allclose(mapped, function(plain), atol=1e-4)


def test_curves_and_the_flag(cli, frame, tmp_path):
    write_dng("a.dng", frame)
    (tmp_path / "a.cube").write_text("LUT_1D_SIZE 2\n1 0 0\n0 1 0.5\n")
    cli("develop", "a.dng", "-o", "a.png", "--lut", "a.cube")
    assert_allclose(read_picture("a.png"), develop("a.dng") * [-1, 1, 0.5] + [255, 0, 0], atol=1.1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("SIZE 3", "SIZE 4", "takes 64 rows"),
        ("LUT_3D_SIZE 3", "", "needs LUT_3D_SIZE"),
        ("SIZE 3", "SIZE 2", "line 13 is one more"),
        ("TITLE", "x", "line 2"),
        ("0.0 0.0 0.0", "nan 0 0", "table"),
    ],
)
def test_bad_cubes_are_named(frame, old, new, cause):
    with pytest.raises(TurbocamError, match=cause):
        develop(frame, lut=cube().replace(old, new).encode())
