"""Samples as files pack them."""
