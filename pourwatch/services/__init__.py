"""Starting, watching and stopping the embedded database, the embedded broker and the roles."""
