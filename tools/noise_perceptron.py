"""Train the perceptron of the blind noise estimate, and rewrite bindings/core/noise/perceptron.inc.

    python tools/noise_perceptron.py simulate FOLDER EXAMPLES/1.npz --seed 1
    python tools/noise_perceptron.py train EXAMPLES/*.npz

FOLDER holds clean photographs. Rebuild afterwards.
"""

import re
from pathlib import Path
from typing import cast

import click
import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu, smooth_l1_loss
from tqdm import trange

import turbocam
from noise_examples import STOPS, WHITE, example

WEIGHTS = Path(__file__).parent.parent / "bindings" / "core" / "noise" / "perceptron.inc"
FEATURES, WIDTH, FAR, HEADS, OUTPUTS = 109, 48, 24, 2, 32
MOST_ABOVE = 3
# The middle band of each answer's own scale and plane; see bindings/core/noise/cells.h.
OWN = [1, 33, 49, 17, 33, 49, 65, 75, 85, 95, 100, 105, 95, 100, 105]
FLOOR = (WHITE * 10 ** (-51 / 20)) ** 2  # past 51 dB, a picture gains little


def _box_mean(cells: Tensor, step: int) -> Tensor:
    for axis in (1, 2):
        places = torch.arange(cells.shape[axis])
        near = sum(torch.eye(len(places))[(places + i).clamp(0, len(places) - 1)] for i in (-step, 0, step)) / 3
        cells = torch.einsum("ij,njxc->nixc" if axis == 1 else "ij,nyjc->nyic", near, cells)
    return cells


class Perceptron(nn.Module):
    """The twin of bindings/core/noise/perceptron.cpp, on (pictures, rows, columns, features)."""

    def __init__(self, features: Tensor) -> None:
        """The sample of `features` gives the whitening that training needs; it ends up in the first layer."""
        super().__init__()
        flat = features.reshape(-1, FEATURES)
        values, vectors = torch.linalg.eigh(torch.cov(flat.T))
        self.mean, self.whiten = flat.mean(dim=0), vectors * (values + 0.05) ** -0.4
        sizes = [
            (FEATURES, WIDTH),
            (2 * WIDTH, WIDTH),
            ((1 + HEADS) * WIDTH + FAR, WIDTH),
            (WIDTH, WIDTH),
            (WIDTH, OUTPUTS),
        ]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, features: Tensor) -> Tensor:
        first, second, third, fourth, last = cast(list[nn.Linear], self.layers)
        weight = first.weight @ self.whiten.T
        hidden = relu(features @ weight.T + (first.bias - weight @ self.mean))
        hidden = relu(second(torch.cat([hidden, _box_mean(hidden, 1)], dim=3)))
        votes = hidden[..., :HEADS] ** 2 + 1e-3
        whole = torch.einsum("nyxh,nyxc->nhc", votes / votes.sum(dim=(1, 2), keepdim=True), hidden).flatten(1)
        near = torch.cat([hidden, _box_mean(hidden[..., -FAR:], 2)], dim=3) @ third.weight[:, : WIDTH + FAR].T
        hidden = relu(near + (whole @ third.weight[:, WIDTH + FAR :].T + third.bias)[:, None, None])
        above = last(relu(fourth(hidden)))[..., : 2 * len(OWN)] - 2
        held = above.clamp(max=MOST_ABOVE)
        return features[..., OWN * 2] + (held + 0.1 * (above - held) if self.training else held)

    @torch.no_grad()
    def load_source(self, text: str) -> None:
        numbers = torch.tensor([float(number) for number in re.findall(r"(-?[\d.]+)f,", text)])
        numbers[-OUTPUTS:] += 2
        nn.utils.vector_to_parameters(numbers, self.parameters())
        weight, bias, *_ = self.parameters()
        bias.add_(weight @ self.mean)
        weight.copy_(torch.linalg.solve(self.whiten, weight.T).T)

    @torch.no_grad()
    def source(self) -> str:
        arrays = [array.data for array in self.parameters()]
        arrays[0] = arrays[0] @ self.whiten.T
        arrays[1] = arrays[1] - arrays[0] @ self.mean
        arrays[-1] = arrays[-1] - 2
        numbers = [f"{value:.5f}f," for array in arrays for value in array.flatten().tolist()]
        rows = ("".join(numbers[i : i + 10]) for i in range(0, len(numbers), 10))
        return "\n".join(["// Written by tools/noise_perceptron.py.", *rows, ""])


def losses(answers: Tensor, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """How far the found noise is off, in stops; and the log of Turbo's error under the assumed noise."""
    found, assumed = answers.chunk(2, dim=3)
    floor = torch.tensor(4.0)  # among levels that nobody sees, any answer will do
    off = smooth_l1_loss(
        torch.logaddexp2(found, floor.log2()), torch.logaddexp2(batch["found"], floor.log2()), beta=0.2
    )
    stops, knots = assumed - batch["base"], torch.tensor(STOPS, dtype=torch.float32)
    left = torch.bucketize(stops.detach().contiguous(), knots[1:-1])
    low, high = (batch["costs"].gather(4, (left + i)[..., None])[..., 0].float() ** 2 for i in (0, 1))
    part = (stops - knots[left]) / (knots[left + 1] - knots[left])
    cost = (low + (high - low) * part.clamp(0, 1) + relu(high - low) * relu(part - 1)).sum(dim=3)
    # Mostly by picture, as PSNR is; in part by cell, so that a clean part counts beside a noisy one.
    error = 0.85 * (cost.mean(dim=(1, 2)) + FLOOR).log().mean() + 0.15 * (cost + 2 * FLOOR).log().mean()
    return off + 0.05 * smooth_l1_loss(assumed, found.detach()), error


@click.group(help=__doc__)
def main() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    turbocam.set_threads(1)


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("output", type=Path)
@click.option("--count", default=14500)
@click.option("--seed", default=0)
def simulate(folder: Path, output: Path, count: int, seed: int) -> None:
    photos = [np.asarray(cv2.imread(str(path)), np.uint8)[..., ::-1] for path in sorted(folder.glob("*.png"))]
    rng = np.random.default_rng(seed)
    examples = [example(photos[i % len(photos)], rng) for i in trange(count, disable=None)]
    np.savez(output, allow_pickle=False, **{name: np.stack([e[name] for e in examples]) for name in examples[0]})


@main.command()
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option("--steps", default=24000)
@click.option("--output", default=WEIGHTS, type=Path)
@click.option("--resume", is_flag=True, help="Start from the current weights, as after retuning Turbo.")
def train(files: tuple[Path, ...], steps: int, output: Path, resume: bool) -> None:
    torch.manual_seed(0)
    data = {}
    for name in ("features", "found", "base", "costs"):
        joined = torch.from_numpy(np.concatenate([np.load(file)[name] for file in files]))
        data[name] = (joined.permute(0, 3, 4, 2, 1) if name == "costs" else joined.permute(0, 2, 3, 1)).contiguous()
    model = Perceptron(data["features"][:2000].float())
    if resume:
        model.load_source(WEIGHTS.read_text())
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.99), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 2e-3 if resume else 4e-3, total_steps=steps, pct_start=0.05, cycle_momentum=False
    )
    recent = []
    for step in range(steps):
        chosen = torch.randint(len(data["features"]), [48])
        batch = {name: array[chosen] if name == "costs" else array[chosen].float() for name, array in data.items()}
        off, error = losses(model(batch["features"]), batch)
        optimiser.zero_grad()
        (0.25 * off + error).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        recent.append([off.item(), 10 * np.log10(WHITE**2) - 4.343 * error.item()])
        if (step + 1) % (steps // 10) == 0:
            click.echo(
                "step {}: off by {:.3f} stops, {:.2f} dB".format(step + 1, *np.mean(recent[-steps // 10 :], axis=0))
            )
            output.write_text(model.source())


if __name__ == "__main__":
    main()
