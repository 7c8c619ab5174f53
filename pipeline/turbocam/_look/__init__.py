"""The default look: what `tone` and `exposure` ask of turbocam.h."""
