"""The shop whose operations hold several machines at different times."""
