"""A hunt as tasks: their order, their stored state and their summary."""
