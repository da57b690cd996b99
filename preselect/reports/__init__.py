"""Results as people read them. Each output escapes users' text in one place."""
