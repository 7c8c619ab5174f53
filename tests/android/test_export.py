import platform
import re
import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam import TurbocamError, _native
from turbocam._build import toolchain
from turbocam.android import export

DOCS = Path(__file__).parents[2] / "docs" / "android.md"
RELEASED = Path(__file__).parents[1] / "release" / "0.1.0" / "example.c"
MAIN = """
#include <stdio.h>
static uint16_t raw[272][400];
static uint8_t rgb[272][400][3];
int main(void) {
  const float black[4] = {58, 62, 66, 70}, gains[4] = {2, 1, 1, 1.5f};
  const float transform[9] = {1.5f, -0.5f, 0, 0, 1, 0, 0, -0.25f, 1.25f};
  const float shading[2][2][4] = {{{1, 1.1f, 1.2f, 1.3f}, {2, 2, 2, 2}}, {{1, 1, 1, 1}, {1, 1, 1, 1}}};
  const double noise[4][2] = {{3e-3, 5e-5}, {1e-3, 2e-5}, {6e-3, 9e-5}, {3e-3, 5e-5}};
  Camera2 camera = {400, 272, 800, 1, 1023, black, gains, transform, shading[0][0], 2, 2, noise};
  turbocam_context* context = turbocam_create();
  if (fread(raw, sizeof raw, 1, stdin) != 1 || develop(context, &camera, raw, rgb[0][0])) return 1;
#ifdef MANUAL
  /* An infrared sensor with one pair of noise, a margin, and a boost: the picture's last 8 rows. */
  const double one[1][2] = {{3e-3, 5e-5}};
  Camera2 infrared = {400, 8, 800, 6, 1023, black, NULL, NULL, NULL, 0, 0, one, 0, 100, 200};
  if (develop(context, &infrared, raw, rgb[264][0])) return 3;

  /* The same, from the static levels and an active array at an odd place, upside down. */
  Camera2 bare = {397, 8, 800, 6, 0, NULL, NULL, NULL, NULL, 0, 0, one, 3, 101, 200, 1023, {58, 62, 66, 70}, NULL, 180};
  static uint8_t turned[8][397][3];
  if (develop(context, &bare, raw, turned[0][0])) return 4;
  for (int y = 0; y < 8; ++y) memcpy(rgb[256 + y], turned[y], sizeof turned[y]);
  bare.quad_bayer = 1;
  if (!develop(context, &bare, raw, turned[0][0])) return 5;
#endif
  camera.white_level = 0;
  if (!develop(context, &camera, raw, rgb[0][0])) return 2;
  turbocam_destroy(context);
  return fwrite(rgb, sizeof rgb, 1, stdout) != 1;
}
"""
APP = """
cmake_minimum_required(VERSION 3.18)
project(app C CXX)
add_subdirectory(exported turbocam)
foreach(app manual released)
  add_executable(${app} ${app}.c)
  target_compile_options(${app} PRIVATE -std=c11 -Wall -Werror)
  target_link_libraries(${app} PRIVATE turbocam)
endforeach()
target_compile_definitions(manual PRIVATE MANUAL)
"""


def test_the_c_examples_build_on_an_export_and_give_our_picture(need, tmp_path, frame):
    need("cmake")
    export("x86-64-linux" if platform.machine() == "x86_64" else "arm-64-linux", tmp_path / "exported")
    (tmp_path / "released.c").write_text(RELEASED.read_text() + MAIN)
    (tmp_path / "manual.c").write_text(re.search(r"```c\n(.*?)```", DOCS.read_text(), re.DOTALL)[1] + MAIN)
    (tmp_path / "CMakeLists.txt").write_text(APP)
    for command in (["cmake", "-B", "build"], ["cmake", "--build", "build", "-j2"]):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    shading = np.array([[[1.1, 1, 1.3, 1.2], [2] * 4], [[1] * 4] * 2])  # GRBG's sites, from Camera2's order
    same = turbocam.RawFrame(
        frame.mosaic,
        "GRBG",
        black=(58, 62, 66, 70),
        white=1023,
        white_balance=(2, 1, 1.5),
        shading=shading,
        matrix=[1.5, -0.5, 0, 0, 1, 0, 0, -0.25, 1.25],
        noise=([1e-3, 3e-3, 6e-3], [2e-5, 5e-5, 9e-5]),
    )
    expected = turbocam.develop(same, tone="srgb")
    infrared = turbocam.RawFrame(
        frame.mosaic[100:108], "MONO", black=same.black, white=1023, noise=(3e-3, 5e-5), exposure=1
    )
    with_infrared = np.vstack([turbocam.develop(same)[:264], turbocam.develop(infrared)])
    bare = replace(infrared, mosaic=frame.mosaic[100:109], crop=(3, 1, 397, 8), orientation=3)
    with_infrared[256:264, :397] = turbocam.develop(bare)
    for app, picture in (("manual", with_infrared), ("released", expected)):
        done = subprocess.run([tmp_path / "build" / app], input=frame.mosaic.tobytes(), capture_output=True, check=True)
        assert b"black must be below white" in done.stderr
        assert_array_equal(np.frombuffer(done.stdout, np.uint8).reshape(272, 400, 3), picture)


def test_ala_is_exported_only_on_request_and_nothing_is_lost(cli):
    def holds_ala():
        return [
            b"ala_grow" in Path("out", name).read_bytes()
            for name in ("kernels/libturbocam_kernels.a", "core/ala/ala.cpp")
        ]

    cli("export", "--target", "arm-64-android", "-o", "out")
    assert holds_ala() == [False, False]
    Path("out/mine.txt").write_text("mine")
    assert "--force" in cli("export", "--target", "arm-64-android", "-o", "out", code=1).err
    cli("export", "--target", "arm-64-android", "-o", "out", "--with-ala", "--force")
    assert holds_ala() == [True, True]
    assert Path("out/mine.txt").exists()
    Path("CMakeLists.txt").write_text("an app's own")
    assert "would be lost" in cli("export", "--target", "arm-64-android", "-o", ".", "--force", code=1).err


def test_the_export_has_every_kernel_of_the_host():
    assert set(toolchain.kernel_names(toolchain.TARGETS["arm-64-android"])) >= set(_native.kernel_names())


@pytest.mark.parametrize(("target", "uses_it"), [("arm-64-android", False), ("arm-64-linux", True)])
def test_android_code_leaves_x18_alone(tmp_path, target, uses_it):
    toolchain.run([*toolchain._RECIPE, "kernel", "sweep", str(tmp_path), "--target", target, "--emit", "assembly"])
    assert bool(re.search(r"\b[xw]18\b", (tmp_path / "sweep.s").read_text())) == uses_it


def test_the_runner_is_aligned_for_16_kb_pages():
    elf = toolchain.runner(toolchain.TARGETS["arm-64-android"], False).read_bytes()
    (start,), (size, count) = struct.unpack_from("<Q", elf, 32), struct.unpack_from("<2H", elf, 54)
    segments = [struct.unpack_from("<2I6Q", elf, start + i * size) for i in range(count)]
    assert {segment[-1] for segment in segments if segment[0] == 1} == {16384}


def test_the_ndk_is_used_when_it_is_there(tmp_path, monkeypatch):
    """A script stands in for its compiler: this checks the calls, not that the NDK accepts them."""
    target = toolchain.TARGETS["arm-64-android"]
    built = toolchain.kernels(target, False)
    monkeypatch.setattr(toolchain, "kernels", lambda *_: built)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ANDROID_NDK_HOME", str(tmp_path))
    with pytest.raises(TurbocamError, match="holds no NDK"):
        toolchain.runner(target, False)
    (compiler := tmp_path / "toolchains/llvm/prebuilt/linux-x86_64/bin/clang++").parent.mkdir(parents=True)
    compiler.write_text('#!/bin/sh\nfor last; do :; done\necho "$@" > "$last"\n')
    compiler.chmod(0o755)
    linked = toolchain.runner(target, False).read_text().split()
    assert {"--target=aarch64-linux-android24", "-llog", "-Wl,-z,max-page-size=16384"} <= set(linked)
