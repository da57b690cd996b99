"""Readers for the input files of the source problems."""
