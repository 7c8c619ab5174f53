"""Quality and time of denoisers on pairs of noisy and clean pictures, after SIDD's and DND's protocols."""

from ._cases import Case, find_pairs, simulated
from ._report import Report
from ._run import evaluate, psnr, ssim
from ._submit import write_submission

__all__ = ["Case", "Report", "evaluate", "find_pairs", "psnr", "simulated", "ssim", "write_submission"]
