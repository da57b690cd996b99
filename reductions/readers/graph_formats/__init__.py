"""The readers that graph_files.py chooses among."""
