"""Compiling the kernels and the core for other processors. It does not need the compiled module."""
