"""The best stable prices for a given allocation."""
