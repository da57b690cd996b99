"""Z3 as a way to solve a market, and to confirm what another method found."""
