"""Quick searches for good outcomes. They may use floats, since whatever they find is priced exactly."""
