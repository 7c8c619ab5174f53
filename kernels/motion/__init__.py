"""Aligning and merging frames."""
