"""The one genetic algorithm. Every problem's `ga` and the no-wait paper's presets are settings of it."""
