import json

import pytest
from click.testing import CliRunner

import history
import racing


@pytest.mark.parametrize(("ours", "peer", "code"), [(20, 100, 0), (20, 50, 1)], ids=["a slower machine", "slower code"])
def test_only_a_worse_ratio_fails(tmp_path, ours, peer, code):
    (tmp_path / "Linux").mkdir()
    for number, times in enumerate([{"turbo": 10, "rawpy": 50}, {"turbo": ours, "rawpy": peer}], 1):
        facts = [
            {"job": job, "peer": "rawpy" if job == "turbo" else None}
            | dict.fromkeys(["best_ms_per_mp", "ms_per_mp", "p95_ms_per_mp"], ms)
            for job, ms in times.items()
        ]
        (tmp_path / "Linux" / f"000{number}_x.json").write_text(
            json.dumps({"benchmarks": [{"group": "12 MP", "extra_info": f} for f in facts]})
        )
    result = CliRunner().invoke(history.main, ["--folder", str(tmp_path)])
    assert (result.exit_code, "Worse: turbo (12 MP): 0.20 to 0.40" in result.output) == (code, bool(code))
    assert (tmp_path / "history.png").exists()


def test_a_job_is_compared_with_the_peer_that_ran_beside_it(tmp_path):
    facts = {"job": "turbo", "peer": "rawpy", "ms_per_mp": 10, "peer_ms_per_mp": 40}
    (tmp_path / "run").write_text(json.dumps({"benchmarks": [{"group": "12 MP", "extra_info": facts}]}))
    assert history.load(tmp_path / "run")["12 MP", "turbo"]["figure"] == 0.25


def test_rounds_that_a_busy_host_spoils_are_run_again():
    now, seconds = [0], iter([9, 9, 1, 4, 3, 4, 1, 9, 1, 4, 1, 4])

    def job():
        now[0] += next(seconds)

    assert racing.race(job, job, 3, clock=lambda: now[0]) == [racing.Round(1, 4)] * 3
