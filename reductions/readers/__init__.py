"""Readers for the input files of the source problems, which `reductions.sources` calls.

`cnf_files` reads formulas, `number_files` the numbers of subset sum and partition, and `set_files` exact
cover. `graph_files` tells the many layouts of a graph apart, and hands each to a module of `graph_formats`.

A misread input would give a false verdict, so each reader refuses a file that could mean two things.
"""
