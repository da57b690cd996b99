"""Handing a market to the checker."""

from markets.formats import market_json
from markets.market import AnyMarket
from markets.premises import WEIGHTS
from runtime.errors import LimitError
from verify import standalone


class NoProof(Exception):
    """Why there is no certificate. It says nothing about the market's optimum."""


def as_the_checker_reads(market: AnyMarket) -> standalone.Market:
    """Convert a market by having the checker read its JSON. Raise `NoProof` if the checker cannot.

    Buyers and items keep their order, and options are sorted, so the proof fits any file of this market.
    """
    if unknown := market.features - {WEIGHTS}:
        raise NoProof(f"the standalone checker has no rule for {' or '.join(sorted(unknown))}")
    try:
        return standalone.read_market(market_json.write(market).encode())
    except (LimitError, standalone.Refused) as error:
        raise NoProof(f"the checker cannot list this market ({error})") from None
