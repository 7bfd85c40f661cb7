"""Watching pours: evaluating readings as they come, and the views of the result."""
