"""A raw frame, and the model of its noise."""
