"""Telling people: channels, the messages that alerts put in the outbox, and their delivery."""
