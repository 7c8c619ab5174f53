"""The network's weights."""
