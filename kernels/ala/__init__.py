"""Adaptive local averaging."""
