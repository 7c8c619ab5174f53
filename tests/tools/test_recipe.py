"""kernels/recipe.py, as a build runs it."""

import os
import subprocess
import sys
from pathlib import Path

KERNELS = Path(__file__).parents[2] / "kernels"


def test_a_users_module_does_not_hide_a_folder_of_kernels(need, tmp_path):
    """PyPI has a package named `noise`, and many a project has a `camera.py`."""
    need("module:halide")
    folders = sorted({file.parent.name for file in KERNELS.glob("*/*.py")})
    for name in folders:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('hidden')")
    command = [sys.executable, KERNELS / "recipe.py", "kernel", "noise_units", "out", "--emit", "stmt"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run([*command, "--target", "arm-64-linux"], env=environment, cwd=tmp_path, check=True)
    assert (tmp_path / "out/noise_units.stmt").exists()
    assert [name for name in folders if not (KERNELS / name / "__init__.py").exists()] == []
