"""One module per family of topics.

Each has ``TOPICS``, a list of MQTT filters, and ``take(connection, messages) -> list[Rejection]``, which stores what it
can and returns what it cannot. Taking a message twice must change nothing. A module with ``FALLBACK = True`` also
gets the messages that no filter matches.
"""
