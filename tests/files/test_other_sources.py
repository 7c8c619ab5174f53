"""Dumps, bare arrays, SIDD's files and sensor profiles."""

import io
import logging
import warnings

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import XYZ_D65, dng, gain_map, opcode_list, rational, shorts
from turbocam import NoiseModel, TurbocamError, TurbocamWarning, develop, read_raw

MOSAIC = np.random.default_rng(0).integers(0, 1024, (24, 40), np.uint16)


def mipi(samples, bits):
    """Bit by bit, as the CSI-2 specification draws it."""
    group, out = 2 if bits == 12 else 4, bytearray()
    for run in np.pad(samples, (0, -len(samples) % group)).reshape(-1, group).tolist():
        low = sum(value % 2 ** (bits - 8) << (bits - 8) * i for i, value in enumerate(run))
        out += bytes(value >> (bits - 8) for value in run) + low.to_bytes(group * (bits - 8) // 8, "little")
    return bytes(out)


def stream(samples, bits):
    whole = sum(value << bits * i for i, value in enumerate(samples.tolist()))
    return whole.to_bytes(len(mipi(samples, bits)), "little")


def gige(samples):
    pairs = np.pad(samples, (0, len(samples) % 2)).reshape(-1, 2).tolist()
    return bytes(byte for a, b in pairs for byte in (a >> 4, a % 16 | b % 16 << 4, b >> 4))


ROWS = {
    "raw10p": (10, lambda row: stream(row, 10)),
    "raw12p": (12, lambda row: stream(row, 12)),
    "raw12packed": (12, gige),
    "raw8": (8, lambda row: row.astype("u1").tobytes()),
    "raw16": (16, lambda row: row.astype("<u2").tobytes()),
    "raw16be": (16, lambda row: row.astype(">u2").tobytes()),
    **{f"raw{bits}": (bits, lambda row, bits=bits: mipi(row, bits)) for bits in (10, 12, 14)},
}


@given(st.sampled_from(list(ROWS)), st.integers(1, 90), st.integers(1, 9), st.integers(0, 9), st.integers(0, 5))
def test_dumps_with_any_stride_and_offset(packing, width, height, padding, offset):
    bits, pack = ROWS[packing]
    samples = np.random.default_rng(0).integers(0, 2**bits, (height, width))
    rows = [pack(row) + b"\xaa" * padding for row in samples]
    options = {"size": (width, height), "packing": packing.upper(), "pattern": "bggr", "white": 2**bits - 1}
    frame = read_raw(b"\x55" * offset + b"".join(rows), stride=len(rows[0]), offset=offset, **options)
    assert_array_equal(frame.mosaic, samples)


def test_packing_and_stride_come_from_the_size_where_that_is_unambiguous():
    options = {"size": (40, 24), "pattern": "RGGB"}
    for padding, packing in ((0, "raw10"), (14, "raw10"), (3, "raw10")):
        frame = read_raw(b"".join(mipi(row, 10) + bytes(padding) for row in MOSAIC), packing=packing, **options)
        assert_array_equal(frame.mosaic, MOSAIC)
        assert frame.white == 1023
    with pytest.raises(TurbocamError, match="40x24 as raw16"):
        read_raw(MOSAIC.tobytes(), packing="raw10", **options)
    with pytest.raises(TurbocamError, match="2 frames.*40x48"):
        read_raw(MOSAIC.tobytes() * 2, packing="raw16", **options)
    with pytest.raises(TurbocamError, match="1920 bytes do not fit 42x24.*40x24"):
        read_raw(MOSAIC.tobytes(), size=(42, 24), pattern="RGGB")


def test_a_dump_is_not_taken_for_a_camera_of_its_byte_count():
    with pytest.raises(TurbocamError, match="no header: give its size"):
        read_raw(np.resize(MOSAIC, 768 * 512).tobytes())  # as many as a 1024x768 camera of 8 bits


def test_a_guessed_white_and_a_wrong_byte_order_are_warned_of():
    with pytest.warns(TurbocamWarning, match="assuming 1023"):
        read_raw(MOSAIC.tobytes(), size=(40, 24), pattern="RGGB")
    with pytest.warns(TurbocamWarning, match="byte order"):
        read_raw(MOSAIC.byteswap().tobytes(), size=(40, 24), pattern="RGGB", white=1023, packing="raw16")


@pytest.mark.parametrize("packing", ROWS)
def test_packings_of_one_size_are_told_apart_by_the_data(frame, packing):
    bits, pack = ROWS[packing]
    samples = frame.mosaic[:64, :96].astype(int) << 6 >> (16 - min(bits, 14))
    data, options = b"".join(map(pack, samples)), {"size": (96, 64), "pattern": "GRBG", "white": 2**bits}
    assert_array_equal(read_raw(data, **options).mosaic, samples)
    if packing == "raw12p":
        with pytest.warns(TurbocamWarning, match="look like raw12p"):
            read_raw(data, packing="raw12", **options)
        with pytest.raises(TurbocamError, match="raw12 and raw12p and raw12packed alike"):
            read_raw(np.random.default_rng(0).bytes(len(data)), **options)


@pytest.mark.parametrize(
    ("name", "packing", "pattern", "white"),
    [
        ("SRGGB10P", "raw10", "RGGB", 1023),
        ("SBGGR12_CSI2P", "raw12", "BGGR", 4095),
        ("V4L2_PIX_FMT_SGRBG10", "raw16", "GRBG", 1023),
        ("R10_CSI2P", "raw10", "MONO", 1023),
        ("BayerGB10p", "raw10p", "GBRG", 1023),
        ("BayerRG12Packed", "raw12packed", "RGGB", 4095),
        ("Mono12", "raw16", "MONO", 4095),
    ],
)
def test_drivers_names(name, packing, pattern, white):
    frame = read_raw(b"".join(map(ROWS[packing][1], MOSAIC)), size=(40, 24), packing=name)
    assert_array_equal(frame.mosaic, MOSAIC)
    assert (frame.pattern, frame.white) == (pattern, white)


def test_one_frame_of_several():
    data = np.stack([MOSAIC, MOSAIC + 1, MOSAIC + 2]).tobytes()
    assert_array_equal(read_raw(data, size=(40, 24), packing="SRGGB12", index=2).mosaic, MOSAIC + 2)
    with pytest.raises(TurbocamError, match="index must be within 0 to 2"):
        read_raw(data, size=(40, 24), packing="SRGGB12", index=3)


def fits(**cards):
    head = {"SIMPLE": "T", "BITPIX": 16, "NAXIS": 2, "NAXIS1": 40, "NAXIS2": 24, "BZERO": 32768} | cards
    text = "".join(f"{key:8}= {value} / a comment".ljust(80) for key, value in head.items()) + "END"
    return text.ljust(2880).encode() + (MOSAIC - 32768.0).astype(">i2").tobytes()


def test_fits():
    frame = read_raw(fits(BAYERPAT="'RGGB    '", XBAYROFF=1, ROWORDER="'BOTTOM-UP'", EXPTIME=30), white=1023)
    assert_array_equal(frame.mosaic, MOSAIC[::-1])
    assert (frame.pattern, frame.metadata.exposure_time, read_raw(fits(), white=1023).pattern) == ("GRBG", 30, "MONO")
    with pytest.raises(TurbocamError, match="cut"):
        read_raw(fits()[:-9])


def test_a_matlab_file_above_the_limit_is_refused_unread(tmp_path):
    with h5py.File(path := tmp_path / "huge.mat", "w", userblock_size=512) as hdf:
        hdf.create_dataset("x", (40_000, 40_000), "f8", chunks=True)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(TurbocamError, match="above the limit"):
        read_raw(path, pattern="RGGB")


def written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


FILES = {
    "npy": written(np.save, MOSAIC),
    "float npy": written(np.save, np.asfortranarray(MOSAIC, ">f8")),
    "png": bytes(imagecodecs.png_encode(MOSAIC)),
    "pgm": b"P5\n# comment\n40 24\n1023\n" + MOSAIC.astype(">u2").tobytes(),
    "text pgm": b"P2 40 24 1023\r\n" + " ".join(map(str, MOSAIC.ravel())).encode(),
    "tiff": written(tifffile.imwrite, MOSAIC, compression="lzw"),
    "float tiff": written(tifffile.imwrite, MOSAIC.astype("f4"), byteorder=">"),
    "mat": written(scipy.io.savemat, {"x": MOSAIC}),
}


@pytest.mark.parametrize("kind", FILES)
def test_bare_mosaics_from_paths_bytes_and_file_objects(tmp_path, kind):
    (path := tmp_path / "né 写真 $(x)\n.DAT").write_bytes(FILES[kind])
    with path.open("rb") as stream:
        for source in (path, str(path), FILES[kind], stream):
            assert_array_equal(read_raw(source, pattern="RGGB", white=1023).mosaic, MOSAIC)
    with pytest.raises(TurbocamError, match="pattern is needed"):
        read_raw(FILES[kind], white=1023)
    with pytest.raises(TurbocamError):
        read_raw(FILES[kind][: len(FILES[kind]) // 2], pattern="RGGB", white=1023)


def test_sources_that_cannot_be_read(tmp_path):
    for source, cause in [
        (tmp_path / "none", "No such file"),
        (tmp_path, "directory"),
        (io.StringIO("x"), "binary"),
        (5, "expected a path"),
    ]:
        with pytest.raises(TurbocamError, match=cause):
            read_raw(source)


def write_sidd_frame(path, signal):
    with h5py.File(path, "w", userblock_size=512) as hdf:
        hdf["x"] = signal.T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def test_a_sidd_frame_finds_its_metadata(tmp_path):
    unknown = [{"ID": 33422, "Value": [2, 1, 1, 0]}, {"ID": 51041, "Value": [1e-3, 1e-6]}]
    record = {
        "Model": "S6",
        "AsShotNeutral": [0.5, 1, 0.8],
        "ColorMatrix1": np.linalg.inv(XYZ_D65).ravel(),
        "BlackLevel": 64,
        "UnknownTags": np.array(unknown, object),
        "Orientation": 3,
    }
    scipy.io.savemat(tmp_path / "1_METADATA_RAW_010.MAT", {"metadata": record}, appendmat=False)
    write_sidd_frame(tmp_path / "1_NOISY_RAW_010.MAT", MOSAIC / 1023)
    frame = read_raw(tmp_path / "1_NOISY_RAW_010.MAT")
    assert_array_equal(frame.mosaic, MOSAIC / 1023)
    assert (frame.pattern, frame.black[0], frame.white, frame.orientation) == ("BGGR", 0, 1, 3)
    assert (frame.noise, frame.white_balance) == (NoiseModel(1e-3, 1e-6), (2, 1, 1.25))


def test_sidds_real_metadata(data, tmp_path):
    (tmp_path / "0001_METADATA_RAW_010.MAT").write_bytes((data / "sidd" / "0001_METADATA_RAW_010.MAT").read_bytes())
    write_sidd_frame(tmp_path / "0001_GT_RAW_010.MAT", MOSAIC / 1023)
    frame = read_raw(tmp_path / "0001_GT_RAW_010.MAT")
    assert (frame.pattern, frame.metadata.iso) == ("GRBG", 100)
    assert_allclose(frame.noise.shot, 4.7946e-4, rtol=1e-4)


PROFILE = 'version = 1\nsize = "40x24"\npattern = "gRbG"\nblack = 64\nwhite = 1023\n[noise]\nshot = 1e-3\nread = 0\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_profile_and_arguments_over_it(encoding):
    frame = read_raw(MOSAIC.tobytes(), profile=PROFILE.replace("1\n", '"1" # 3 µm\r\n', 1).encode(encoding), black=60)
    assert (frame.pattern, frame.black[0], frame.white, frame.noise) == ("GRBG", 60, 1023, NoiseModel(1e-3, 0))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version 1, not 2"),
        ("black", "blak", "did you mean black"),
        ("= 64", "64", "line 4"),
        ("64", '"64"', "black must be numeric"),
        ("40x24", "40", "WIDTHxHEIGHT"),
        ("1e-3", "nan", "shot noise"),
    ],
)
def test_bad_profiles_are_named(tmp_path, old, new, cause):
    (path := tmp_path / "sensor.toml").write_text(PROFILE.replace(old, new))
    with pytest.raises(TurbocamError, match=rf"^\S*sensor.toml: .*{cause}"):
        read_raw(MOSAIC.tobytes(), profile=path)


RICH_DNG = dng(
    MOSAIC,
    {
        51009: opcode_list(gain_map(np.full((2, 2), 1.5), MOSAIC.shape)),
        51041: ("d", 2, (1e-3, 1e-6)),
        50829: shorts(0, 0, 24, 40),
        50719: shorts(1, 1),
        50713: shorts(1, 1),
        50730: rational(1, signed=True),
        274: shorts(6),
        50727: rational(1, 1, 1),
    },
)


@pytest.mark.parametrize("kind", ["dng", "fits", "profile", "npy", "pgm", "png", "tiff"])
def test_fuzzed_files_are_read_or_refused(kind, caplog, request):
    caplog.set_level(logging.CRITICAL)
    original, rng = (
        (FILES | {"dng": RICH_DNG, "fits": fits(), "profile": PROFILE.encode()})[kind],
        np.random.default_rng(0),
    )
    refused, rounds = 0, request.config.getoption("--fuzz")
    for _ in range(rounds):
        data = np.frombuffer(original, np.uint8).copy()
        at = rng.integers(min(len(data), 700 if kind == "dng" else 140), size=rng.integers(1, 4))
        data[at] = rng.choice([0, 1, 48, 57, 127, 255, rng.integers(256)], len(at))
        try:
            with warnings.catch_warnings(action="ignore"):
                if kind == "profile":
                    develop(read_raw(MOSAIC.tobytes(), profile=data.tobytes()), denoise="off")
                else:
                    develop(read_raw(data.tobytes(), pattern=None if kind == "dng" else "RGGB"), denoise="off")
        except TurbocamError as error:
            assert "\n" not in str(error)  # noqa: PT017
            refused += 1
    assert refused > 0
