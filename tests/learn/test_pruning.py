"""Pruning, against least squares and through the command."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import turbocam
from turbocam import Net
from turbocam._net import weights_file
from turbocam._net.integers import to_integers
from turbocam._net.shape import u_net
from turbocam.evaluation import psnr

WORK = [4, 1, 1, 4]  # of a block in each 3x3 layer of net-small


def blocks_in_use(contents, kind):
    """For each 3x3 layer of a network of 16 channels, as the file has them."""
    layers, values, _ = weights_file.unpack(contents)[kind]
    windows = [matrix.weights for matrix in to_integers(layers, values) if len(matrix.weights) == 9 * 16]
    return np.array([weights.reshape(36, 4, 4, 4).any(axis=(1, 3)) for weights in windows])


def test_the_other_weights_make_up_for_a_block_as_least_squares_would(torch, rng):
    from turbocam.learn._model import Network
    from turbocam.learn._pruning import Pruner
    from turbocam.learn._soap import as_matrix

    torch.manual_seed(0)
    network = Network(u_net((16, 16), 0)).to(memory_format=torch.channels_last)
    pruner, windows = Pruner(network, 0.8), [part.weight for part in network.parts[1::3]]
    before = as_matrix(windows[0].data).numpy().copy()
    inputs = rng.standard_normal((150, 16, 144)) @ (np.eye(144) + 0.2 * rng.standard_normal((144, 144)))
    for gradient in torch.tensor(inputs).float():
        for window in windows:
            window.grad = gradient.reshape(16, 3, 3, 16).permute(0, 3, 1, 2).clone()
        pruner.mask_gradients()
    pruner.prune(1, 1)

    assert pruner.density() == pytest.approx(0.8, abs=1 / 288)
    after, inputs = as_matrix(windows[0].data).numpy(), inputs.reshape(-1, 144)
    for old, new in zip(before, after, strict=True):
        best = np.linalg.lstsq(inputs[:, new != 0], inputs @ old, rcond=None)[0]
        least, ours, unmended = (
            np.linalg.norm(own - inputs @ old)
            for own in (inputs[:, new != 0] @ best, inputs @ new, inputs @ (old * (new != 0)))
        )
        assert_allclose(ours, least, rtol=0.15)  # the curvature is damped, and has forgotten a little
        assert ours < 0.8 * unmended


def test_the_command_prunes_and_fine_tuning_keeps_what_is_pruned(torch, cli, frame):
    small = "--kind", "raw", "--teacher", "net-small"
    cli("train", "-o", "pruned", *small, "--start", "net-small", "--steps", 60, "--density", 0.5)
    pruned = blocks_in_use(weights_file.read("pruned"), "raw")
    assert np.average(pruned.mean(axis=(1, 2)), weights=WORK) == pytest.approx(0.5, abs=0.01)
    teacher, pupil, turbo = (
        turbocam.develop(frame, denoise=method, tone="srgb") for method in ("net-small", Net("pruned"), "turbo")
    )
    assert psnr(pupil, teacher) > psnr(turbo, teacher) + 3

    cli("train", "-o", "tuned", *small, "--start", "pruned", "--steps", 5)
    assert_array_equal(blocks_in_use(weights_file.read("tuned"), "raw"), pruned)
    assert weights_file.read("tuned") != weights_file.read("pruned")


def test_a_resumed_run_keeps_what_it_has_pruned(torch):
    from turbocam.learn._model import Network
    from turbocam.learn._pruning import Pruner

    first, second = (Network(u_net((16, 16), 0)).to(memory_format=torch.channels_last) for _ in range(2))
    first.parts[1].weight.data[:4, :4] = 0
    (pruner := Pruner(first)).keep_zeros()
    (resumed := Pruner(second)).restore(pruner.state())
    resumed.prune(1, 10)
    assert_array_equal(second.parts[1].weight == 0, first.parts[1].weight == 0)


@pytest.mark.parametrize("density", [0, 1.5, "nan"])
def test_a_bad_density_is_named(torch, cli, density):
    assert "the density" in cli("train", "-o", "w", "--density", density, code=1).err
