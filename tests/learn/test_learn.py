"""The network against its PyTorch twin, training, and Noise Flow."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter1d

import turbocam
from turbocam import Metadata, Net, TurbocamError
from turbocam._net import weights_file
from turbocam._net.shape import folded, u_net
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose, ideal

# A 3x3 layer adds a map from before the lower level, whose rows are longer than those of its input.
LONG_SKIP = tuple(layer._replace(skip=2) if place == 6 else layer for place, layer in enumerate(u_net((16, 16), 1)))


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("raw", "net"),
        ("picture", "net"),
        ("raw", "net-small"),
        ("raw", u_net((16, 48), 0)),
        ("raw", u_net((32, 256), 1)),
        ("raw", LONG_SKIP),
        ("picture", u_net((16, 24, 64), 1)),
    ],
)
@pytest.mark.parametrize("arithmetic", ["integers", "integers in floats", "floats"])
def test_the_kernels_match_pytorch_across_tiles(torch, scene, tmp_path, monkeypatch, kind, shape, arithmetic):
    from turbocam.learn import _examples
    from turbocam.learn._model import Network
    from turbocam.learn._trainer import finished

    if arithmetic == "integers in floats":
        monkeypatch.setenv("TURBOCAM_NO_DOT_PRODUCTS", "1")
    bits = 32 if arithmetic == "floats" else 8
    networks = weights_file.unpack(weights_file.shipped(shape if isinstance(shape, str) else "net"))
    if not isinstance(shape, str):
        torch.manual_seed(0)
        torch.nn.init.normal_((network := Network(shape)).parts[-1].weight, std=0.4)
        networks[kind] = network.weights()
    networks[kind] = networks[kind]._replace(bits=bits)
    (tmp_path / "w").write_bytes(weights_file.pack(networks))
    net, wide = Net(tmp_path / "w"), np.hstack([scene, scene[:, :240]])
    frame = expose(wide, Sensor.preset("N6", 1600), Camera("RGGB"))
    if kind == "raw":
        example = _examples.raw_example(frame, turbocam.develop(frame, denoise=net, tone="srgb", bits=16) / 65535)
    else:
        noisy = turbocam.develop(frame, denoise="off", bits=16)
        example = _examples.picture_example(noisy, turbocam.denoise(noisy, net) / 65535)
    found = example.truth.astype(np.float32).clip(0, 1)
    network = Network.of(networks[kind])
    features, smooth = (torch.tensor(array[None]).float() for array in (example.features, example.smooth))
    with torch.no_grad():
        expected, turbo = (
            finished([example], yuv)[0].clamp(0, 1).numpy() for yuv in (network.corrected(features, smooth), smooth)
        )
    inner = np.s_[..., 20:-20, 20:-20]
    # Tiles differ in Turbo's apron, and the features were halves. In 8 bits that moves the roundings too, whose size
    # follows that of the answers.
    change = psnr(found[inner], turbo[inner])
    assert psnr(found[inner], expected[inner]) > (58 if bits == 32 else change + 10)
    assert change < 45


@pytest.mark.parametrize(("iso", "finished_gain"), [(800, 0.1), (3200, 0.6)])
@pytest.mark.parametrize("net", ["net", "net-small"])
def test_the_network_beats_turbo(scene, iso, finished_gain, net):
    frame = expose(scene, Sensor.preset("N6", iso))
    noisy = turbocam.develop(frame, denoise="off", tone="srgb")
    raw = [psnr(turbocam.develop(frame, denoise=method, tone="srgb"), scene) for method in ("turbo", net)]
    finished = [psnr(turbocam.denoise(noisy, method), scene) for method in ("turbo", net)]
    assert raw[1] > raw[0] + 0.3
    assert finished[1] > finished[0] + finished_gain * (1 if net == "net" else 0.6)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda good: good[:-4], "cut"),
        (lambda _: pickle.dumps({}), "not a turbocam weights"),
        (lambda good: good[:8] + b"\4" + good[9:], "version 3, not 4"),
        (lambda good: good[:24] + b"\x30" + good[25:], "damaged"),
        (lambda good: good[:-4] + b"\x10\0\0\0", "damaged"),
        (lambda _: weights_file.FIRST_SHIPPED.read_bytes()[:-4] + b"\xff" * 4, "NaN"),
    ],
)
def test_bad_weights_are_named(tmp_path, noisy, damage, cause):
    (tmp_path / "w").write_bytes(damage(weights_file.shipped()))
    with pytest.raises(TurbocamError, match=cause):
        turbocam.denoise(noisy, Net(tmp_path / "w"))


def test_fine_tuning_on_pairs_helps_with_their_noise(torch, cli, scene, rng):
    def banded():
        return np.clip(scene + rng.normal(0, 3, scene.shape) + (np.arange(400) % 2 * 24 - 12)[:, None], 0, 255).astype(
            np.uint8
        )

    Path("pairs").mkdir()
    turbocam.write_picture("pairs/a_real.png", banded())
    turbocam.write_picture("pairs/a_mean.png", scene)
    cli("train", "--pairs", "pairs", "--steps", 40, "-o", "mine.weights")
    turbocam.write_picture("new.png", new := banded())
    cli("denoise", "new.png", "--method", "net", "--weights", "mine.weights", "-o", "out.npy")
    assert psnr(np.load("out.npy"), scene) > psnr(turbocam.denoise(new, "net"), scene) + 0.3
    assert_array_equal(
        *(
            weights_file.unpack(contents)["raw"].values
            for contents in (Path("mine.weights").read_bytes(), weights_file.shipped())
        )
    )


def test_training_resumes_after_ctrl_c(torch, cli, monkeypatch):
    from turbocam.learn._trainer import Trainer

    advance, steps = Trainer.advance, []

    def interrupted_once(trainer):
        steps.append(trainer.step)
        if len(steps) == 3:
            raise KeyboardInterrupt
        return advance(trainer)

    monkeypatch.setattr(Trainer, "advance", interrupted_once)
    turbocam.NoiseModel(2e-3, 1e-5).save("sensor.json")
    command = "train --noise sensor.json -o mine.weights --steps".split()  # noqa: SIM905
    cli(*command, 4, code=130)
    assert "other settings" in cli(*command, 5, code=1).err
    cli(*command, 4)
    assert steps == [0, 1, 2, 2, 3]
    assert sorted(path.name for path in Path().iterdir()) == ["mine.weights", "sensor.json"]
    assert weights_file.read("mine.weights") != weights_file.shipped()


def test_the_recipe_runs_from_scratch_and_starts_from_turbo(torch, cli, scene, frame):
    turbocam.write_picture("a.png", scene)
    cli("train", ".", "--steps", 2, "-o", "new.weights")
    assert 35 < psnr(turbocam.develop(frame, denoise=Net("new.weights")), turbocam.develop(frame)) < 100


def test_raw_pairs_of_any_pattern_become_examples(torch, scene, rng):
    from turbocam.evaluation import Case
    from turbocam.learn._pairs import real_pairs
    from turbocam.learn._trainer import finished

    lens = Camera("BGGR")
    example = real_pairs([Case("a", lambda: (expose(scene, Sensor((1e-5, 0)), lens), ideal(scene, lens)), raw=True)])(
        rng
    )
    assert psnr(finished([example], torch.tensor(example.smooth[None]).float())[0].numpy(), example.truth) > 35


@pytest.fixture
def shaken(torch):
    """A flow with all its parameters away from their start, and its arguments."""
    from turbocam.learn._flow_layers import Flow

    torch.manual_seed(0)
    flow = Flow(2, 2).double()
    for parameter in flow.parameters():
        parameter.data += 0.15 * torch.randn_like(parameter)
    noise, clean = 0.05 * torch.randn(1, 4, 3, 3).double(), torch.rand(1, 4, 3, 3).double()
    return flow, noise, (clean, torch.tensor([1]), torch.tensor([0]))


def test_the_flow_inverts_exactly_and_knows_its_determinant(torch, shaken):
    flow, noise, conditions = shaken
    z, log_det = flow(noise, *conditions)
    assert_allclose(flow.inverse(z, *conditions).detach(), noise, atol=1e-12)
    jacobian = torch.autograd.functional.jacobian(lambda x: flow(x, *conditions)[0], noise).reshape(36, 36)
    assert log_det.item() == pytest.approx(torch.linalg.slogdet(jacobian)[1].item(), abs=1e-9)
    assert 2300 < sum(parameter.numel() for parameter in flow.parameters()) < 2700


def awkward_pair(scene, kind, iso, seed):
    rng, truth = np.random.default_rng([seed, iso]), replace(ideal(scene), metadata=Metadata(model="One", iso=iso))
    grain = rng.standard_t(4, scene.shape[:2]) / 2**0.5
    if kind == "correlated":
        grain = uniform_filter1d(grain, 3) * 3**0.5
    return replace(truth, mosaic=truth.mosaic + grain * np.sqrt(iso * 5e-6 * truth.mosaic + iso**2 * 1e-10)), truth


@pytest.mark.parametrize("kind", ["correlated", "heavy-tailed"])
def test_noise_flow_beats_the_plain_models_on_held_out_noise(torch, scene, tmp_path, kind):
    from turbocam.learn import NoiseFlow

    fitted = NoiseFlow.fit([awkward_pair(scene, kind, iso, 0) for iso in (200, 800)], steps=600)
    fitted.save(tmp_path / "flow.npz")
    scores = NoiseFlow.load(tmp_path / "flow.npz").compare([awkward_pair(scene, kind, iso, 1) for iso in (200, 800)])
    for measure in ("nll", "kl"):
        assert scores["noise-flow"][measure] < scores["shot-read"][measure] < scores["gaussian"][measure]

    drawn = (expose(scene, fitted.sensor(800), Camera("GRBG")).mosaic - 1024.0) / 15359 - ideal(scene).mosaic
    real = np.subtract(*(frame.mosaic for frame in awkward_pair(scene, kind, 800, 1)))
    assert drawn.std() == pytest.approx(real.std(), rel=0.25)
    assert_allclose(*(np.mean(noise[:, 1:] * noise[:, :-1]) / noise.var() for noise in (drawn, real)), atol=0.15)


def test_simulate_and_train_draw_from_a_flow(torch, cli, scene):
    Path("pairs").mkdir()
    for name, frame in zip(("a", "a_truth"), awkward_pair(scene, "heavy-tailed", 400, 0), strict=True):
        turbocam.write_dng(f"pairs/{name}.dng", frame)
    assert "noise-flow" in cli("train", "--kind", "flow", "--pairs", "pairs", "--steps", 5, "-o", "flow.npz").out
    cli("simulate", "--flow", "flow.npz", "-o", "drawn.dng")
    assert turbocam.estimate_noise(turbocam.read_raw("drawn.dng")).shot == pytest.approx(2e-3, rel=0.5)
    cli("train", "--flow", "flow.npz", "--steps", 1, "-o", "w")
    assert "cameras and ISOs" in cli("simulate", "--flow", "flow.npz", "--iso", 7, "-o", "other.dng", code=1).err
    assert "not a turbocam noise-flow" in cli("simulate", "--flow", "w", "-o", "other.dng", code=1).err


def test_a_network_of_another_shape_trains_and_runs(torch, cli, frame):
    cli("train", "-o", "w", "--kind", "raw", "--steps", 2, "--widths", "16,16,32", "--blocks", 1)
    assert weights_file.unpack(weights_file.read("w"))["raw"].layers == u_net((16, 16, 32), 1)
    assert psnr(turbocam.develop(frame, denoise=Net("w")), turbocam.develop(frame)) > 40
    assert "multiples of 16 or 24" in cli("train", "-o", "x", "--widths", "20,32", code=1).err


def test_widened_weights_start_from_the_same_answers(torch, cli, frame):
    old = weights_file.FIRST_SHIPPED
    cli("train", "-o", "w", "--kind", "raw", "--steps", 1, "--widths", "32,48", "--start", old)
    assert weights_file.unpack(weights_file.read("w"))["raw"].layers == folded(u_net((32, 48), 2))
    before, after, turbo = (turbocam.develop(frame, denoise=m, tone="srgb") for m in (Net(old), Net("w"), "turbo"))
    assert psnr(after, before) > psnr(turbo, before) + 3  # the rest is their rounding to 8 bits
    assert "can be widened" in cli("train", "-o", "x", "--widths", "24,32,32", "--start", old, code=1).err


def test_a_pupil_moves_towards_its_teacher(torch, cli, frame):
    cli("train", "-o", "w", "--kind", "raw", "--steps", 150, "--widths", "16,16", "--blocks", 0, "--teacher", "net")
    assert weights_file.unpack(weights_file.read("w"))["raw"].bits == 8
    teacher, pupil, turbo = (turbocam.develop(frame, denoise=m, tone="srgb") for m in ("net", Net("w"), "turbo"))
    assert psnr(pupil, teacher) > psnr(turbo, teacher) + 0.2


def test_fine_tuning_the_small_network_keeps_its_shape(torch, cli):
    cli("train", "-o", "w", "--kind", "raw", "--steps", 1, "--start", "net-small")
    tuned, shipped = (weights_file.unpack(own) for own in (weights_file.read("w"), weights_file.shipped("net-small")))
    assert [(own.layers, own.bits) for own in tuned.values()] == [(own.layers, 8) for own in shipped.values()]


def test_soap_solves_an_ill_conditioned_fit_that_adam_does_not(torch):
    from turbocam.learn._soap import Soap

    torch.manual_seed(0)
    inputs = torch.randn(400, 12) * torch.logspace(0, -1.5, 12) @ torch.linalg.qr(torch.randn(12, 12)).Q
    truth = torch.randn(4, 12)
    ours, theirs = (torch.zeros(4, 12, requires_grad=True) for _ in range(2))
    soap, adam = Soap([ours]), torch.optim.Adam([theirs])
    for step in range(1, 801):
        ours.grad = theirs.grad = None
        sum((inputs @ (own - truth).T).square().mean() for own in (ours, theirs)).backward()
        adam.param_groups[0]["lr"] = rate = 0.05 * (1 - step / 800)
        adam.step()
        soap.descend(step, rate)
        if step == 200:
            saved, soap = soap.state(), Soap([ours])
            soap.restore(saved)
    assert (ours - truth).abs().max() < 0.01 < 0.2 < (theirs - truth).abs().max()
