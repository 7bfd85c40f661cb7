"""One module per subject, each with a ``register(app)`` that adds its commands.

Modules here import their calculation inside the command, so that every command starts quickly.
"""
