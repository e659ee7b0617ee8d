"""What a problem is written against: its model, its algorithms and their context, the GA and walks."""
