"""Acceptance: signed records and what follows from them, lots, trucks, specimens and quality plans."""
