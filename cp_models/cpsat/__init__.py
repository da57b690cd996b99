"""CP-SAT models. They propose allocations and bound the rest; prices are then found exactly."""
