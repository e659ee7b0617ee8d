"""Writing files and numbers for people."""
