"""The equilibrium that rounding offers to the tree."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cp_models.pricing.unit_demand import equilibrium_on, stable_prices
from markets.assignment import NOTHING


@given(
    st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=3), min_size=1, max_size=4),
    st.lists(st.booleans(), min_size=3, max_size=3),
)
def test_an_equilibrium_sells_only_what_is_offered_and_has_stable_prices(rows, offered):
    values = np.array(rows)
    item_of = equilibrium_on(values, np.array(offered))
    sold = [item for item in item_of if item != NOTHING]
    assert len(set(sold)) == len(sold) and all(offered[item] for item in sold)
    assert stable_prices(values, item_of) is not None


def test_no_prices_are_stable_if_the_item_goes_to_the_buyer_who_values_it_less():
    assert stable_prices(np.array([[1], [2]]), np.array([0, NOTHING])) is None
