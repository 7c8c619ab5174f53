"""Measuring noise, and mapping it."""
