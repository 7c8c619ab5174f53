"""Print the oldest version of each dependency that pyproject.toml allows, as pip's requirements."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["video"]):
    print(requirement.replace(">=", "=="))
