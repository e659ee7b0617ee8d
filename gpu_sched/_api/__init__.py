"""What users call, and the registry of problems."""
