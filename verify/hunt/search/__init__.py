"""The search for concrete witnesses."""
