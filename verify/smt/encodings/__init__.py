"""Markets and stability as Z3 sees them. Nothing here calls a valuation's own queries."""
