"""From a sensor's counts to a plain picture."""
