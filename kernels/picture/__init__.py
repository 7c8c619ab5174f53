"""Finished pictures, to samples and back."""
