"""Characterising a sensor: its noise model, and clean references to judge denoisers by."""

from ._burst import Burst
from ._calibrate import Calibration, calibrate
from ._merge import Merged, merge_burst
from ._pair import Matched, match_pair

__all__ = ["Burst", "Calibration", "Matched", "Merged", "calibrate", "match_pair", "merge_burst"]
