"""Reading a frame ahead of the arithmetic on it. A tile's rows are too short for the processor to do so itself."""

import halide as hl

from common import is_arm, x, y


def fetch_rows_ahead(f: hl.Func, image: hl.ImageParam, rows: int) -> None:
    """With each vector of `f`, ask for what it will read of `image` so many rows further down.

    Not on ARM, where it adds a fifth to the loop, and no phone has shown that it pays.
    """
    if not is_arm():
        where = {"at": x, "from": y, "offset": rows, "strategy": hl.PrefetchBoundStrategy.NonFaulting}
        f.prefetch(image=image, **where)  # without the keyword, Halide takes it for a Func and drops the prefetch
