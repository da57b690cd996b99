"""Certificates on disk, format `certificate/1`, and checking them again."""
