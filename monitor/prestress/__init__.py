"""Use cases for tendons and jacks."""
