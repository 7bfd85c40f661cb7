"""Use cases that join calculation to storage."""
