"""Starting one engine, talking to it and keeping its clock."""
