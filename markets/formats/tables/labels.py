"""What the label of a column or a row says about it."""

import re
import unicodedata
from enum import IntEnum

from markets.formats.buyer_fields import BUYER_FIELDS
from markets.formats.tables.cell_numbers import CURRENCY

ROLES = ("buyer", "item", "items", "value", "quantity", "type", "supply")


class Sureness(IntEnum):
    """How surely a label names a role. Of two labels for one role, the lower member is taken."""

    PLAIN = 0
    NAME = 1
    # With "id" after it, or a rarer word.
    ID = 2
    # Such a word may also be an item, so it counts only where nothing else fits.
    LOOSE = 3


def _words(text: str) -> frozenset[str]:
    """Split a vocabulary at its spaces. An underscore stands for a space within one entry."""
    return frozenset(word.replace("_", " ") for word in text.split())


_PLAIN = {
    "buyer": _words("buyer buyers bidder buyer_name agent customer consumer"),
    "type": _words("type buyer_type"),
    "items": _words("items bundle goods"),
    "item": _words("item good"),
    "value": _words("value bid price valuation amount"),
    "quantity": _words("quantity units qty"),
    "supply": _words("supply copies stock inventory"),
}
_LOOSE = {
    "buyer": _words(
        "bidders agents customers consumers names student person people player user participant tenant "
        "client respondent subject household team firm company member roommate who i käufer bieter kunde "
        "acheteur comprador acquirente"
    ),
    "items": _words("bundles package set subset combination itemset item_list item_ids"),
    "item": _words("product lot object room house licence license sku article resource course slot j"),
    "value": _words("values bids valuations val v 0"),
    "quantity": _words("demand weight size"),
}
_OTHER_VALUES = _words(
    "utility wtp willingness_to_pay worth offer score rating freq profit bid_amount bid_value bid_price"
)
_ID_SUFFIX = re.compile(r"(.+?) ?(id|name|no|nr|number|index|idx|label|code|key)")
_COUNTER = re.compile(
    r"|((bid|row|record) ?)?(id|no|nr|number|index|idx)|row|rownames?|level \d|unnamed:? \d+( \d+)*"
)
_BLANK = re.compile(r"Unnamed: \d+(\.\d+|_level_\d+)*|\.\.\.\d+")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|all):?", re.IGNORECASE)
_QUALIFIERS = _words(
    "max maximum min minimum total buyer bidder item unit limit constraint cap per of number available "
    "usd eur"
)
# A column with one of these labels changes the problem, so it is never ignored in silence.
_CONSTRAINTS = _words(
    "budget budgets reserve reserve_price reservation_price cost costs capacity quota limit endowment "
    "max_items max_units max_quantity spend spending cash funds"
)
# Words for the most that a buyer can pay.
_BUDGET_WORDS = _words(
    "budget budgets limit endowment spend spending cash funds income wealth wallet allowance afford "
    "pay presupuesto orçamento"
)
# Words for a property of a buyer or an item. A label that is one of them names neither.
_ATTRIBUTES = _words(
    "demand weight priority probability income wealth entitlement age rank group year round timestamp"
)
# Words for how many customers a row stands for.
_HEADCOUNTS = _words(
    "size sizes n count counts number num weight weights share shares population pop frequency freq mass "
    "proportion fraction percent percentage pct % probability prob multiplicity headcount volume anzahl "
    "customers consumers buyers bidders agents respondents people persons users clients households members "
    "participants subscribers students visitors shoppers passengers families obs observations numbers "
    "headcounts cnt wgt"
)
# Before "number", these make a count, as in "total number". Any other word makes an id.
_AROUND_HEADCOUNTS = _words(
    "# no nr of in the per total segment group class cluster type market sample sampling survey relative "
    "customer consumer buyer respondent user client household"
)
_CAPTIONS = _words("label code key values valuations utilities bids")
_ROW_SUPPLY = _PLAIN["supply"] | _words("capacity quantity units qty available availability count")
_NO_NAMES = _CONSTRAINTS | _ATTRIBUTES | _ROW_SUPPLY | _PLAIN["value"]
_DOUBTFUL_WORDS = (_NO_NAMES | _BUDGET_WORDS | _HEADCOUNTS) - {"n"}
# Words that say which budget or head count is meant, as in "monthly budget" and "est. market size".
_MODIFIERS = (
    _QUALIFIERS
    | _AROUND_HEADCOUNTS
    | _words("daily weekly monthly yearly annual day week month year est estimated avg credit can")
)
_VOCABULARY = _BUDGET_WORDS | _HEADCOUNTS | _MODIFIERS
_LONGEST_WORD = max(map(len, _VOCABULARY))


def plain(label: str) -> str:
    """Return the label in lower case, with single spaces, and without a unit in brackets."""
    before_bracket = re.split(r"(?<=.)[(\[]", _folded(label), maxsplit=1)[0]
    return re.sub(r"[\s_.-]+", " ", before_bracket.lower()).strip(" :#")


def _folded(label: str) -> str:
    """Replace full-width letters and brackets, and their like, by the ordinary ones."""
    return unicodedata.normalize("NFKC", label)


def _words_in(label: str) -> list[str]:
    """Split a label into lower-case words, at punctuation and where the case changes, as in "MaxBudget"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", _folded(label)).lower()
    # A year may follow a word, as in "size2024", but "n1" is a name and not the word "n".
    return [part for word in re.findall(r"[^\W\d_]{3,}|[^\W_]+|[#%]", spaced) for part in _parts_of(word)]


def _parts_of(word: str) -> list[str]:
    """Split two known words that are run together, as in "groupsize". Any other word stays whole."""
    if word not in _VOCABULARY:
        for cut in range(1, min(len(word), _LONGEST_WORD + 1)):
            if word[:cut] in _VOCABULARY and word[cut:] in _VOCABULARY and len(word[cut:]) > 2:
                return [word[:cut], word[cut:]]
    return [word]


def role_of(label: str) -> tuple[str, Sureness] | None:
    """Return the role that a label suggests and how surely, or None if it suggests none."""
    # A corner such as "buyer/item" names the rows first.
    corner = [plain(part) for part in re.split(r"[/\\]", label)]
    if len(corner) == 2 and all(map(role_of, corner)):
        return role_of(corner[0])
    word = plain(label)
    if word == "name":
        return "buyer", Sureness.NAME
    if word in _OTHER_VALUES:
        return "value", Sureness.ID
    for known, sureness in ((_PLAIN, Sureness.PLAIN), (_LOOSE, Sureness.LOOSE)):
        for role, words in known.items():
            if word in words:
                return role, sureness
    if match := _ID_SUFFIX.fullmatch(word):
        for role in ("buyer", "item"):
            if match[1] in _PLAIN[role] | _LOOSE[role] and len(match[1]) > 1:
                return role, Sureness.ID
    return None


def role_name(label: str) -> str | None:
    """Return the role that the label suggests, however surely."""
    found = role_of(label)
    return found[0] if found else None


def numbered_role(label: str) -> str | None:
    """Return the role in a name such as "bidder 3" or "item_A"."""
    match = re.fullmatch(r"(\D{3,}?)(?: ?\d+| \w)", plain(label))
    return role_name(match[1]) if match else None


def is_blank(label: str) -> bool:
    """Return whether pandas or R made this label up for a column that had none."""
    return bool(_BLANK.fullmatch(label))


def is_counter(label: str) -> bool:
    """Return whether the label is one for row numbers, such as "index", or is empty."""
    return bool(_COUNTER.fullmatch(plain(label)))


def is_id(label: str) -> bool:
    """Return whether the label ends in "id", as "sku_id" and "CustomerID" do."""
    return bool(re.search(r"[\s_.-](id|ID|Id)$|[a-z](ID|Id)$", label))


def is_caption(label: str) -> bool:
    """Return whether this is what people put in the corner of a matrix, such as "values"."""
    return plain(label) in _CAPTIONS or bool(re.fullmatch(r"v[_(].*\bj\)?|v_?ij", label))


def is_summary(label: str) -> bool:
    """Return whether the label is one for a total or an average."""
    return bool(_SUMMARY.fullmatch(label))


def is_supply_row(label: str) -> bool:
    """Return whether a row with this label holds the number of copies of each item."""
    return _is_among(label, _ROW_SUPPLY)


def _is_among(label: str, known: frozenset[str]) -> bool:
    """Return whether the label is a known word, apart from qualifiers such as "max"."""
    word = plain(label)
    return word in known or " ".join(part for part in word.split() if part not in _QUALIFIERS) in known


def is_constraint(label: str) -> bool:
    """Return whether the label names something that changes the problem, such as a reserve price."""
    return _is_among(label, _CONSTRAINTS)


def field_of(label: str) -> str | None:
    """Return the buyers' field that the label names outright: "Budget €" does, "budget (per item)" not."""
    currency = rf"(?:in )?(?:{CURRENCY})"
    bare = re.sub(rf"\s*[(\[]{currency}[)\]]$|[\s_,]+{currency}$", "", _folded(label)).lower()
    return next(
        (name for name, field in BUYER_FIELDS.items() if bare in (field.label, f"{field.label}s")), None
    )


def mentions_budget(label: str) -> bool:
    """Return whether the label holds "budget" anywhere, even within a word such as "Monatsbudget"."""
    return "budget" in _folded(label).lower()


def may_be_budget(label: str) -> bool:
    """Return whether the label holds a word for the most that a buyer can pay."""
    return mentions_budget(label) or not _BUDGET_WORDS.isdisjoint(_words_in(label))


def is_headcount(label: str) -> bool:
    """Return whether the label holds a word for the number of customers that a row stands for."""
    words = _words_in(label)
    # "Customer number" is an id, while "number of customers" and "total number" are counts.
    if len(words) > 1 and words[-1] == "number":
        is_id_label = role_name(label) == "buyer" or not _AROUND_HEADCOUNTS.issuperset(words[:-1])
        words = words[:-1] if is_id_label else words
    return not _HEADCOUNTS.isdisjoint(words)


def names_something_else(label: str) -> bool:
    """Return whether the label has a word for a budget or a head count, but may well name a thing.

    "Budget room" and "king size" do. "Monthly budget" and "est. market size" have no word for a thing.
    """
    words = [word for word in _words_in(plain(label)) if not word.isdigit()]
    if not (may_be_budget(label) or is_headcount(label)) or is_unmodelled(label):
        return False
    return not _VOCABULARY.issuperset(words) and not mentions_budget(words[-1])


def has_doubtful_word(name: str) -> bool:
    """Return whether some word of a name is one for a budget, a head count or another kind of attribute."""
    return mentions_budget(name) or not _DOUBTFUL_WORDS.isdisjoint(_words_in(name))


def is_no_item(label: str) -> bool:
    """Return whether the user must confirm that this label is an item's.

    This is stricter than the rule for buyers, among whom "low income" is an ordinary name.
    """
    return is_unmodelled(label) or may_be_budget(label)


def is_unmodelled(label: str) -> bool:
    """Return whether the label cannot be taken for the name of an item or a buyer."""
    return _is_among(label, _NO_NAMES)
