import pytest

from core_layers import faults


@pytest.mark.parametrize(
    ("folder", "header", "fault"),
    [
        ("look", "camera/sensor.h", None),
        ("look", "look/scene.h", None),
        ("look", "kernels.h", None),
        ("camera", "look/look.h", "camera may not include look"),
        ("camera", "../look/look.h", "camera may not include look"),
        ("turbo", "look/look.h", "turbo may not include look"),
        ("fresh", "camera/sensor.h", "has no place"),
    ],
)
def test_includes_run_downwards(tmp_path, folder, header, fault):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "a.cpp").write_text(f'#include "{header}"\n')
    assert [fault in line for line in faults(tmp_path)] == [True] * bool(fault)
