"""The classic benchmark instances by name, with their best known bounds."""
