"""What all problems share: the seams, the budget loop, `solve`, `Result` and `Evaluator`."""
