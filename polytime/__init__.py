"""The paper's polynomial algorithms. Each returns a `Solution` that states its guarantee.

For distinct items, start with `queries`, through which these algorithms see valuations. `single_buyer` (Claim
8, Theorem 10), `best_price` and `subsets` (Lemma 7) sell to few buyers. `revenue_lift` (Claim 13, Theorem 16)
and `welfare_lift` (Theorem 17) admit everyone to an agent envy-free outcome, and `groups` (Corollary 18)
builds on them. `separable` solves markets that fall apart into independent parts.

For identical units, start with `demand_curve`. `price_sweep` (Theorem 21) solves a `knapsack` at each price,
and `fptas` (Theorem 22) approximates. `multi_unit_bounds` (Claim 19) and `multi_unit_lift` (Theorem 24) bound
what preselection gains.

The audit proves the guarantees by running this code on symbolic numbers. docs/architecture.md says what the
code must keep to for that.
"""
