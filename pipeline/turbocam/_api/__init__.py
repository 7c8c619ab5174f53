"""The calls that users make. Each checks its arguments and crosses turbocam.h."""
