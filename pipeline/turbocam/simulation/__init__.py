"""Noisy raw frames with a known truth, from any sRGB picture or from a generated scene."""

from ._camera import Camera, expose, ideal
from ._scene import chart
from ._sensor import Sensor

__all__ = ["Camera", "Sensor", "chart", "expose", "ideal"]
