"""The processes of a server. Any of them may run more than once on one database."""
