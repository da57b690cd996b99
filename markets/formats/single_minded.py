"""Lists of single-minded bids, as in the instances of Bucarey, Elloumi, Labbé and Plein (hal-02056763).

`items bids`, then `value item item …` for each bid. Items are numbered from 0 or from 1, and commas
may stand between them.
"""

from markets.formats.questions import Question, remedy
from markets.formats.reading import Reading
from markets.formats.source import Source
from markets.market import Market
from markets.money import money, whole
from markets.size_limits import require_count
from markets.valuations import Xor
from runtime.errors import InputError, located


def _item_words(words: list[str]) -> list[str]:
    return " ".join(words[1:]).replace(",", " ").split()


def recognises(source: Source) -> bool:
    """Return whether this is a list of bids, and hardly something else that starts with two counts."""
    lines = source.lines(("#",))
    _, header = next(lines, (0, []))
    if len(header) != 2 or not all(map(str.isdigit, header)):
        return False
    bundles = [_item_words(words) for _, words in lines]
    if not all(bundle and all(map(str.isdigit, bundle)) for bundle in bundles):
        return False
    # Rows of one length may be those of a matrix of values, or hold a 0 or a 1 for each item.
    widths = {str(len(bundle) + 1) for bundle in bundles}
    sizes = {str(len(bundle)) for bundle in bundles}
    may_be_matrix = len(widths) == 1 and header[0] in widths | sizes
    may_start_with_sizes = all(bundle[0] == str(len(bundle) - 1) for bundle in bundles)
    return not may_be_matrix and not may_start_with_sizes


def _may_be_line_numbers(column: list[str]) -> bool:
    """Return whether these are consecutive whole numbers. Just two must start at 0 or 1."""
    numbers = [word.removesuffix(".0").removesuffix(".") for word in column]
    if len(numbers) < 3:
        return numbers in (["0", "1"], ["1", "2"])
    if not all(number.isdecimal() and len(number) < 19 for number in numbers):
        return False
    listed = list(map(int, numbers))
    least = min(listed)
    # Sorting a file by another column shuffles its numbers, which then still start at 0 or 1.
    return (sorted(listed) if least <= 1 else listed) == list(range(least, least + len(listed)))


def read(source: Source) -> Reading:
    """Read each bid as a buyer, to whom any bundle that contains her items is worth her value."""
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 2:
            raise InputError("expected the header 'items bids'")
        size, count = require_count(whole(words[0]), "items"), require_count(whole(words[1]), "bids")
    rows = list(lines)
    if len(rows) != count:
        hint = "; the file looks truncated" if len(rows) < count else ""
        raise InputError(f"end of file: the header counts {count} bids, but there are {len(rows)}{hint}")
    if source.options.format is None and _may_be_line_numbers([words[0] for _, words in rows]):
        raise Question(
            f"line {rows[0][0]}: the first column may number the bids, and is then no value; remove it",
            [remedy("format", "single-minded", "if it does hold the values")],
            lead=", or say ",
        )
    buyers, seen = {}, set[int]()
    for at, (number, words) in enumerate(rows, 1):
        with located(f"line {number}"):
            bundle = list(map(whole, _item_words(words)))
            if not bundle or len(set(bundle)) < len(bundle):
                raise InputError("expected 'value item item …', with each item once")
            seen.update(bundle)
            if max(bundle) > size or {0, size} <= seen:
                raise InputError(f"the header counts {size} items, numbered from 0 or from 1")
            buyers[f"b{at}"] = Xor([(list(map(str, bundle)), money(words[0]))])
    first = 1 if size in seen else 0
    market = Market(map(str, range(first, first + size)), buyers)
    return Reading(market, "single-minded bids, 'value item item …' a line")
