"""Certificates on disk, and checking them again."""
