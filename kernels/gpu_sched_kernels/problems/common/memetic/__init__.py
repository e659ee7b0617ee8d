"""The population of the shops' memetic search."""
