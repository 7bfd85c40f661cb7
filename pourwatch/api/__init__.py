"""The HTTP API. Each public module has a ``router``, made by ``api_router`` unless it is meant to be open to all."""
