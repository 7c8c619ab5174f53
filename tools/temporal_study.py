"""What the temporal mode gains over single frames, in dB, on clips with hard motion.

    python tools/temporal_study.py PICTURES [--clips 6] [--seed 0]

PICTURES is a folder of clean PNGs. Each line has the mean and the worst of so many clips, for each noise.
"""

import argparse
from pathlib import Path

import numpy as np

from generated_clips import HEIGHT, MOTIONS, NOISES, WIDTH, Picture, filmed
from turbocam import Pipeline, read_picture
from turbocam.evaluation import psnr

WARM_UP = 3  # frames that are not scored


def score(noisy: list[Picture], truth: list[Picture], temporal: bool) -> float:
    pipeline = Pipeline(temporal=temporal)
    results = [pipeline.denoise_yuv(frame, (WIDTH, HEIGHT), "i420").reshape(frame.shape) for frame in noisy]
    return psnr(np.vstack(results[WARM_UP:]), np.vstack(truth[WARM_UP:]))


def gain(pictures: list[Picture], noise: str) -> float:
    noisy, truth = filmed(pictures, noise)
    return score(noisy, truth, True) - score(noisy, truth, False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--clips", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    paths, rng = sorted(given.pictures.glob("*.png")), np.random.default_rng(given.seed)
    print(f"{'':12}" + "".join(f"{noise:>16}" for noise in NOISES))
    for name, motion in MOTIONS.items():
        pairs = [rng.choice(len(paths), 2, replace=False) for _ in range(given.clips)]
        clips = [motion(read_picture(paths[i]), read_picture(paths[j]), rng) for i, j in pairs]
        gains = [[gain(clip, noise) for clip in clips] for noise in NOISES]
        print(f"{name:12}" + "".join(f"{np.mean(row):+10.2f}{min(row):+6.2f}" for row in gains), flush=True)


if __name__ == "__main__":
    main()
