"""Scoring methods on cases, here or on any executor."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from .._camera.capture import white_balance_of
from .._frame.sites import signal_of
from .._runtime import checks
from .._runtime.errors import TurbocamError, about
from .._runtime.executor import in_order
from .._settings.methods import Method
from .._settings.own_code import white_of
from ._cases import Case
from ._peers import PEERS, installed
from ._report import Report, Score
from ._tracks import TRACKS, Contender, finish

_CROP, _CROPS = 80, 6
_IN_FLIGHT = 256


def _unit(picture: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(picture)
    return array / np.float64(white_of(array))


def _pair(picture: ArrayLike, truth: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if np.shape(picture) != np.shape(truth):
        raise TurbocamError(f"the picture is {np.shape(picture)}, and its truth {np.shape(truth)}")
    return _unit(picture), _unit(truth)


def psnr(picture: ArrayLike, truth: ArrayLike) -> float:
    """In dB over all samples, at most 100. White is 1 for floats, and the largest value for integers."""
    return float(-10 * np.log10(max(np.mean(np.subtract(*_pair(picture, truth)) ** 2), 1e-10)))


def ssim(picture: ArrayLike, truth: ArrayLike) -> float:
    """As Wang and others define it (2004), with their Gaussian window; the mean over the channels."""
    from skimage.metrics import structural_similarity

    a, b = map(np.atleast_3d, _pair(picture, truth))
    if min(a.shape[:2]) < 11:
        raise TurbocamError("SSIM needs at least 11x11 pixels")
    return float(
        structural_similarity(a, b, data_range=1, channel_axis=2, gaussian_weights=True, use_sample_covariance=False)
    )


def _crop(picture: NDArray[Any]) -> NDArray[np.uint8]:
    top, left = (max(0, side - _CROP) // 2 for side in picture.shape[:2])
    return np.rint(255 * _unit(picture[top : top + _CROP, left : left + _CROP]).clip(0, 1)).astype(np.uint8)


def _best_of(contender: Contender, noisy: Any, truth: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """The result and its seconds. A tuned peer climbs to its best sigma, in steps of the root of 2."""

    @cache
    def attempt(step: int) -> tuple[float, NDArray[Any], float]:
        start = time.perf_counter()
        result = contender.run(noisy, 2 ** (step / 2))
        seconds = time.perf_counter() - start
        return psnr(result, truth), result, seconds

    best = 0
    for direction in (1, -1) if contender.tuned else ():
        while abs(best) < 8 and attempt(best + direction)[0] > attempt(best)[0]:
            best += direction
    return attempt(best)[1:]


def _score(
    contenders: Mapping[str, Contender], track: str, case: Case, with_crops: bool
) -> tuple[list[Score], dict[str, Any]]:
    with about(case.name):
        noisy, truth = case.load()
        if track == "raw-srgb":  # one white balance for both
            noisy = replace(noisy, white_balance=noisy.white_balance or white_balance_of(truth))
            truth = finish(replace(truth, white_balance=noisy.white_balance))
        elif track == "raw":
            truth = signal_of(truth)
        scores, crops = [], {"truth": _crop(truth)}
        for label, contender in contenders.items():
            result, seconds = _best_of(contender, noisy, truth)
            megapixels = truth.shape[0] * truth.shape[1] / 1e6
            scores.append(Score(case.name, label, psnr(result, truth), ssim(result, truth), 1e3 * seconds / megapixels))
            crops[label] = _crop(result)
        return scores, crops if with_crops else {}


def evaluate(
    cases: Sequence[Case],
    methods: Sequence[str] | Mapping[str, str | Method] | None = None,
    *,
    track: str | None = None,
    vst: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
) -> Report:
    """Score each method on each case.

    Args:
        cases: from `find_pairs` or `simulated`.
        methods: ours by name; the peers "nlm", "bilateral" and "bm3d"; or "module:function". With
            "-tuned" after its name, a peer's sigma is tuned against each truth. A mapping gives
            them labels, and may hold methods with settings. Default: "off", "turbo", both networks and the
            peers that are installed.
        track: "srgb", or for raw cases "raw" or "raw-srgb". Default: "srgb" if there are such cases,
            else "raw-srgb". Cases of the other kind are left out.
        vst: on the raw tracks, run peers under the variance-stabilising transform.
        executor: any `concurrent.futures` executor, such as Dask's `client.get_executor()`.
        progress: show a bar on a terminal.
    """
    track = checks.choice("the track", track or ("raw-srgb" if all(case.raw for case in cases) else "srgb"), TRACKS)
    cases = [case for case in cases if case.raw == (track != "srgb")]
    if not cases:
        raise TurbocamError(f"no {'finished pictures' if track == 'srgb' else 'raw frames'} for the track {track}")
    if vst and track == "srgb":
        raise TurbocamError("the variance-stabilising transform is for the raw tracks")
    methods = methods or ["off", "turbo", "net-small", "net", *filter(installed, PEERS)]
    labelled = methods if isinstance(methods, Mapping) else {name: name for name in methods}
    contenders = {label: Contender(method, track, vst) for label, method in labelled.items()}
    for contender in contenders.values():
        contender.peer()  # a wrong name is refused before any work

    shown = set(np.linspace(0, len(cases) - 1, _CROPS).round().astype(int).tolist())
    jobs = (partial(_score, contenders, track, case, i in shown) for i, case in enumerate(cases))
    done = in_order(jobs, executor, _IN_FLIGHT)
    results = list(tqdm(done, total=len(cases), unit="pair", disable=None if progress else True))
    crops = [(case.name, found) for case, (_, found) in zip(cases, results, strict=True) if found]
    return Report(track, vst, [score for scores, _ in results for score in scores], crops)
