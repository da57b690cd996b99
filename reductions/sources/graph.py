"""The instances of the problems on graphs. They are defined below the readers, which build them."""

from reductions.graph import Graph

__all__ = ["Graph"]
