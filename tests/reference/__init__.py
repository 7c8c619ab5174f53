"""Slow, plain NumPy versions of the kernels, in floating point and from the papers' equations."""
