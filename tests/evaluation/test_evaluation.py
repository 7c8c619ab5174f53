import base64
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import turbocam
from turbocam import TurbocamError
from turbocam._frame.sites import signal_of
from turbocam.evaluation import evaluate, find_pairs, psnr, simulated, ssim
from turbocam.simulation import Sensor, ideal

CROPS = [np.s_[130:194, 100:164], np.s_[200:264, 200:264]]


def write_pairs(folder, noisy, scene, *namings):
    for (noisy_name, clean_name), crop in zip(namings, CROPS * 2, strict=False):
        Path(folder, noisy_name).parent.mkdir(parents=True, exist_ok=True)
        turbocam.write_picture(Path(folder, noisy_name), noisy[crop])
        turbocam.write_picture(Path(folder, clean_name), scene[crop])


@pytest.fixture
def pairs(cli, noisy, scene):
    write_pairs(
        "pairs",
        noisy,
        scene,
        ("a_real.PNG", "a_mean.png"),
        ("0001/0001_NOISY_SRGB_010.PNG", "0001/0001_GT_SRGB_010.PNG"),
    )
    return "pairs"


def test_metrics_in_closed_form():
    grey = np.full((16, 16), 100, np.uint8)
    assert psnr(grey + 5, grey) == pytest.approx(20 * np.log10(51))
    assert psnr(grey / 255, grey * np.uint16(257)) == 100
    assert ssim(grey + 50, grey) == pytest.approx((2 * 100 * 150 + 2.55**2) / (100**2 + 150**2 + 2.55**2))


def test_scores_of_ours_of_peers_and_of_a_users_function(cli, pairs, noisy, scene):
    Path("mine.py").write_text("def dim(picture, sigma):\n    assert 3 < sigma < 60\n    return picture / 510\n")
    printed = cli(
        "evaluate", pairs, "-m", "off,turbo,nlm,bilateral,bilateral-tuned", "-m", "mine:dim", "--json", "r.json"
    ).out
    found = {name: scores["psnr"] for name, scores in json.loads(Path("r.json").read_text())["summary"].items()}
    assert found["off"] == pytest.approx(np.mean([psnr(noisy[crop], scene[crop]) for crop in CROPS]))
    assert found["mine:dim"] == pytest.approx(
        np.mean([psnr(noisy[crop] / 510, scene[crop]) for crop in CROPS]), abs=0.01
    )
    assert found["bilateral-tuned"] >= found["bilateral"]
    assert min(found["turbo"], found["nlm"], found["bilateral-tuned"]) > found["off"] + 1
    assert f"{found['turbo']:.2f}" in printed


@pytest.mark.parametrize("track", ["raw", "raw-srgb"])
@pytest.mark.parametrize("vst", [False, True])
def test_raw_tracks(tmp_path, scene, track, vst):
    turbocam.write_picture(tmp_path / "a.png", scene[170:, 160:])
    found = evaluate(
        simulated(tmp_path, Sensor.preset("N6", 1600)),
        ["off", "turbo", "bilateral", "nlm", "numpy:copy"],
        track=track,
        vst=vst,
    ).summary()
    assert found["turbo"]["psnr"] > max(found["bilateral"]["psnr"], found["nlm"]["psnr"])
    assert min(found["bilateral"]["psnr"], found["nlm"]["psnr"]) > found["off"]["psnr"] + 0.5
    assert found["numpy:copy"]["psnr"] == pytest.approx(found["off"]["psnr"], abs=0.5)


def test_what_cannot_be_scored_is_named(cli, pairs):
    Path("bad.py").write_text("def crop(picture):\n    return picture[1:]\n")
    for flags, cause in [
        ("-m bad:crop", "must return the shape"),
        ("-m bad:none", "cannot load"),
        ("-m best", "one of"),
        ("--track raw", "no raw frames"),
    ]:
        assert cause in cli("evaluate", pairs, *flags.split(), code=1).err
    Path("pairs/a_mean.png").unlink()
    with pytest.raises(TurbocamError, match="a_real.PNG: its clean partner"):
        find_pairs(pairs)


def test_executors_give_the_same_scores(cli, need, pairs):
    need("module:distributed")
    from distributed import Client, LocalCluster

    def scores(executor):
        return [
            (s.case, s.method, s.psnr) for s in evaluate(find_pairs(pairs), ["turbo", "nlm"], executor=executor).scores
        ]

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client, ThreadPoolExecutor(2) as threads:
        assert scores(client.get_executor()) == scores(threads) == scores(None)
    assert "2 pairs" in cli("evaluate", pairs, "-m", "turbo", "--jobs", 2).out


def test_the_report_in_a_browser(cli, browser, noisy, scene):
    name = "<img src=x onerror=document.title='owned'>$a_$"
    write_pairs("pairs", noisy, scene, (f"{name}_real.png", f"{name}_mean.png"))
    cli("evaluate", "pairs", "-m", "off,turbo", "--html", "r.html")
    widths = "[...document.images].map(image => image.naturalWidth)"
    page = browser("r.html", f"document.body.append('widths ' + {widths} + ';')")
    assert re.search(r"widths ([\d,]+);", page)[1] == "900,64,64,64"
    assert "<title>turbocam evaluation</title>" in page
    assert "&lt;img src=x" in page


def test_sidd_blocks_are_scored_and_submitted(cli, frame, noisy, scene):
    for kind, before, truth in (("Srgb", noisy, scene), ("Raw", signal_of(frame), ideal(scene).mosaic)):
        for name, picture in (("Noisy", before), ("Gt", truth)):
            scipy.io.savemat(
                f"Validation{name}Blocks{kind}.mat", {"blocks": np.array([[picture[crop] for crop in CROPS]])}
            )
        source, track = f"ValidationNoisyBlocks{kind}.mat", kind.lower()
        off, ours = map(
            float,
            re.findall(
                r"^\w+ +([\d.]+) ", cli("evaluate", source, "-m", "off,turbo", "--track", track).out, re.MULTILINE
            ),
        )
        assert ours > off + 1
        cli("evaluate", source, "--submit", f"{kind}.mat")
        assert scipy.io.loadmat(f"{kind}.mat")[f"DenoisedBlocks{kind}"][0, 1].shape == truth[CROPS[1]].shape
    cli("evaluate", "ValidationNoisyBlocksSrgb.mat", "--submit", "s.csv")
    head, _, second = Path("s.csv").read_text().splitlines()
    assert (head, second) == ("ID,BLOCK", "1," + base64.b64encode(turbocam.denoise(noisy[CROPS[1]]).tobytes()).decode())


def test_a_dnd_submission(cli, noisy):
    Path("dnd/images_srgb").mkdir(parents=True)
    picture = (noisy / 255).astype(np.float32)
    scipy.io.savemat("dnd/images_srgb/0001.mat", {"InoisySRGB": picture})
    with h5py.File("dnd/info.mat", "w") as hdf:
        hdf["boxes"] = np.array([[131.0, 101, 194, 164], [201, 201, 264, 264]]).T
        hdf.create_dataset("info/boundingboxes", data=[[hdf["boxes"].ref]], dtype=h5py.ref_dtype)
    cli("evaluate", "dnd", "--submit", "bundled")
    saved = scipy.io.loadmat("bundled/0001.mat")
    assert (saved["israw"].item(), saved["eval_version"].item()) == (0, "1.0")
    assert_array_equal(saved["Idenoised"][0, 1], turbocam.denoise(picture[CROPS[1]]))
