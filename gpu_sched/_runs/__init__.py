"""Takes an algorithm from its start, or its checkpoint, to a schedule: alone, or as islands on any hardware."""
