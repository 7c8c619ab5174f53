import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

from turbocam import TurbocamWarning, read_raw
from turbocam._frame.assumed import assumed


def test_what_was_assumed_travels_with_the_frame_and_does_not_hang_on_wording(tmp_path):
    np.save(tmp_path / "a.npy", np.full((8, 8), 900, np.uint16))
    with pytest.warns(TurbocamWarning, match="assuming 1023"):
        frame = read_raw(tmp_path / "a.npy", pattern="RGGB")
    for same in (replace(frame, exposure=1), copy.deepcopy(frame), pickle.loads(pickle.dumps(frame))):
        assert (assumed(same, "white").value, assumed(same, "black").value) == (1023, 0)
        assert assumed(same, "packing") is None
    assert assumed(replace(frame, notes=tuple(f"{note} " for note in frame.notes)), "white") is None
