"""The readers of graph files, among which `reductions.readers.graph_files` chooses.

Start with `text`, which splits a file into lines of fields. Formats that say what they are come next:
`declared` (DIMACS, Matrix Market), `markup` (GraphML, GEXF), `pajek`, `library` (GML, graph6) and `literals`
(JSON, Python). The others must be guessed from their shape: `lists` and `counts` read edge lists with the
help of `edges`, `adjacency` reads lists of neighbours, and `matrices` adjacency matrices.
"""
