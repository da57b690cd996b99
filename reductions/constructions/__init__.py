"""The built-in reductions, one to a file.

All but one are written in the terms of `reductions/logic/`, each with its proof for every size. From the
simplest up, they are `subset_sum`, `independent_set`, `one_buyer_sat`, `two_buyer_sat`,
`cover_units_welfare`, `cover_units_revenue` and `k_buyer_sat`. `log_gap` is plain Python, since the terms
cannot state a tree, and `pair_items` is a gadget of it. `three_cnf` prepares a formula first.
"""
