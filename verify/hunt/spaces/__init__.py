"""The sets of markets over which a hunt ranges."""
