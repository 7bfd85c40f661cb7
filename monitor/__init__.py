"""Use cases that join calculation to storage.

A use case takes a ``Connection`` and leaves the commit to its caller. One that changes anything also takes the
``Actor`` and checks the role itself, so the pages, the API and the command line cannot differ.
"""

from db.connection import Connection, Database, Unavailable
from db.queries import BadValue, Page, Paging, page_of

ALL = Paging(limit=10000)

__all__ = ["ALL", "BadValue", "Connection", "Database", "Page", "Paging", "Unavailable", "page_of"]
