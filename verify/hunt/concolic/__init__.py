"""Running real Python on numbers that record each comparison, so that Z3 can cover every path."""
