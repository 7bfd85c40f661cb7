"""The records that a site hands in.

A report's module builds a ``Document`` from what the other use cases found, and calculates nothing itself. ``render``
turns a document into PDF or xlsx. ``issuing`` is the way in for stored data.
"""
