"""The paper's polynomial algorithms. Each result states its guarantee."""
