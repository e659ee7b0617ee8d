"""The papers' experiments as sweep plans, and their tables."""
