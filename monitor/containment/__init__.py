"""Use cases for containment pressure tests."""
