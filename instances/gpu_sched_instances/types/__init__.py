"""The instance types."""
