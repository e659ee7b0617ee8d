"""What a problem is written against: its seams, the budget loop, parameters, the GA and walks."""
