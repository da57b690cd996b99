"""CATS combinatorial auctions (Leyton-Brown, Pearson, Shoham 2000).

Goods numbered from `goods` up are dummies, and bids that share one are one xor buyer.
"""

import json
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from markets.errors import InputError, located, quoted
from markets.formats.json_node import parse_json
from markets.formats.source import Source
from markets.limits import require_count
from markets.market import AnyMarket, Market
from markets.money import as_decimal, money, whole
from markets.valuations import Xor

_HEADERS = ("goods", "bids", "dummy")
# CATS has no names, so the ones we write travel in a comment that other readers skip.
_NAMES_MARK = "% preselect names/1 "


@dataclass(frozen=True)
class _Bid:
    value: Fraction
    goods: list[int]
    dummies: frozenset[int]


def recognises(source: Source) -> bool:
    _, words = next(source.lines(("%",)), (0, []))
    if len(words) == 2:
        return words[0].lower() in _HEADERS and words[1].isdigit()
    return len(words) == 3 and words[2] == "#"


def read(source: Source) -> Market:
    header: dict[str, int] = {}
    bids: list[_Bid] = []
    for number, words in source.lines(("%",)):
        with located(f"line {number}"):
            if words[0].lower() in _HEADERS and len(words) == 2 and not bids:
                header[words[0].lower()] = require_count(whole(words[1]), words[0].lower())
            elif not header and len(words) == 3 and words[2] == "#":
                header = {
                    key: require_count(whole(word), key)
                    for key, word in zip(_HEADERS, words[:2], strict=False)
                }
            else:
                bids.append(_read_bid(words, header))
    if "goods" not in header or "bids" not in header:
        raise InputError("the header must give the numbers of goods and bids")
    if len(bids) != header["bids"]:
        hint = "; the file looks truncated" if len(bids) < header["bids"] else ""
        raise InputError(
            f"end of file: the header counts {header['bids']} bids, but there are {len(bids)}{hint}"
        )
    groups = _bids_by_buyer(bids)
    items, names = _names(source, header["goods"], len(groups))
    if not all(map(_mutually_exclusive, groups)):
        source.warn("some bids are linked only through a chain of dummy goods; they too are one xor buyer")
    valuations = (Xor([([items[good] for good in bid.goods], bid.value) for bid in own]) for own in groups)
    return Market(items, dict(zip(names, valuations, strict=True)))


def _read_bid(words: list[str], header: dict[str, int]) -> _Bid:
    if "goods" not in header:
        raise InputError("expected the header 'goods N' before the first bid")
    if len(words) < 3 or words[-1] != "#":
        raise InputError("a bid reads 'number value goods… #'; the file may be truncated")
    whole(words[0])
    listed = [whole(word) for word in words[2:-1]]
    if len(set(listed)) < len(listed):
        raise InputError("the bid lists a good twice")
    goods = [good for good in listed if good < header["goods"]]
    if not goods:
        raise InputError("the bid has no goods but dummies")
    return _Bid(money(words[1]), goods, frozenset(listed).difference(goods))


def _bids_by_buyer(bids: list[_Bid]) -> list[list[_Bid]]:
    holders: dict[int, list[int]] = {}
    for index, bid in enumerate(bids):
        for dummy in bid.dummies:
            holders.setdefault(dummy, []).append(index)
    groups, placed = [], set()
    for first in range(len(bids)):
        if first in placed:
            continue
        group = [first]
        placed.add(first)
        for index in group:
            for dummy in bids[index].dummies:
                linked = [other for other in holders.pop(dummy, []) if other not in placed]
                placed.update(linked)
                group += linked
        groups.append([bids[index] for index in sorted(group)])
    return groups


def _mutually_exclusive(group: list[_Bid]) -> bool:
    """Whether CATS itself would let at most one of these bids win."""
    uses = Counter(dummy for bid in group for dummy in bid.dummies)
    if len(group) == 1 or len(group) in uses.values():
        return True
    return len(group) <= 100 and all(
        a.dummies & b.dummies or {*a.goods} & {*b.goods} for a in group for b in group
    )


def _names(source: Source, goods: int, buyers: int) -> tuple[list[str], list[str]]:
    comment = re.search(f"^{_NAMES_MARK}(.*)$", source.text, re.MULTILINE)
    if comment is None:
        return [str(good) for good in range(goods)], [f"b{index + 1}" for index in range(buyers)]
    with located("the names comment"):
        fields = parse_json(comment[1]).fields(["items", "buyers"])
        items, names = fields["items"].names("item"), fields["buyers"].names("buyer")
        if (len(items), len(names)) != (goods, buyers):
            raise InputError("it no longer matches the goods and bids; delete it")
    return items, names


def write(market: AnyMarket) -> str:
    if not isinstance(market, Market) or not market.single_supply:
        raise InputError("CATS holds distinct items in single supply only")
    position = {item: at for at, item in enumerate(market.items)}
    lines: list[str] = []
    dummies = 0
    for name, valuation in market.buyers.items():
        if not isinstance(valuation, Xor) or not valuation.bids or not all(valuation.bids):
            raise InputError(f"buyer {quoted(name)}: CATS holds only xor buyers with bids on items")
        dummy = [len(position) + dummies] if len(valuation.bids) > 1 else []
        dummies += len(dummy)
        for bundle, value in valuation.bids.items():
            if (decimal := as_decimal(value)) is None:
                raise InputError(f"buyer {quoted(name)}: {value} has no exact decimal form, which CATS needs")
            goods = [*sorted(map(position.__getitem__, bundle)), *dummy]
            lines.append("\t".join([str(len(lines)), decimal, *map(str, goods), "#"]))
    names = json.dumps({"items": market.items, "buyers": list(market.buyers)})
    header = [_NAMES_MARK + names, f"goods {len(position)}", f"bids {len(lines)}", f"dummy {dummies}", ""]
    return "\n".join([*header, *lines, ""])
