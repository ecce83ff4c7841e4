"""The small experiments behind the lessons. Each is seeded, and quick enough to follow a slider."""
