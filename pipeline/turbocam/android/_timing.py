"""Times from a device, in the JSON form of pytest-benchmark, so that its `compare` reads them."""

from datetime import UTC, datetime
from typing import Any

import numpy as np


def _statistics(seconds: list[float]) -> dict[str, Any]:
    times = np.array(seconds)
    q1, median, q3 = np.quantile(times, [0.25, 0.5, 0.75]).tolist()
    spread = float(times.std(ddof=1)) if len(times) > 1 else 0.0
    usual = times[(times >= q1 - 1.5 * (q3 - q1)) & (times <= q3 + 1.5 * (q3 - q1))]
    beyond_spread = int((abs(times - times.mean()) > spread).sum())
    return {
        "min": min(seconds),
        "max": max(seconds),
        "mean": float(times.mean()),
        "stddev": spread,
        "rounds": len(times),
        "median": median,
        "iqr": q3 - q1,
        "q1": q1,
        "q3": q3,
        "iqr_outliers": len(times) - len(usual),
        "stddev_outliers": beyond_spread,
        "outliers": f"{beyond_spread};{len(times) - len(usual)}",
        "ld15iqr": float(usual.min()),
        "hd15iqr": float(usual.max()),
        "ops": 1 / float(times.mean()),
        "total": float(times.sum()),
        "data": seconds,
        "iterations": 1,
    }


def warming(before: dict[int, float], after: dict[int, float]) -> dict[str, float | None]:
    """Of the zone that warmed most. The hottest may be no sensor at all: one of Qualcomm's always reads 75."""
    zone = max(before.keys() & after.keys(), key=lambda zone: (after[zone] - before[zone], after[zone]), default=-1)
    return {"celsius_before": before.get(zone), "celsius_after": after.get(zone)}


def benchmark(method: str, seconds: list[float], pixels: int, facts: dict[str, Any]) -> dict[str, Any]:
    median, p95 = (np.quantile(seconds, [0.5, 0.95]) * 1e9 / pixels).tolist()
    return {
        "group": "develop",
        "name": f"develop[{method}]",
        "fullname": f"device::develop[{method}]",
        "params": {"method": method},
        "param": method,
        "extra_info": {"megapixels": pixels / 1e6, "ms_per_mp": median, "p95_ms_per_mp": p95} | facts,
        "options": {},
        "stats": _statistics(seconds),
    }


def document(machine: dict[str, Any], benchmarks: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "machine_info": machine,
        "commit_info": {},
        "benchmarks": benchmarks,
        "datetime": datetime.now(UTC).isoformat(),
        "version": "5.1.0",
    }
