"""Video planes, to samples and back."""
