"""The Fano plane as a market, in which preselection raises the revenue by a factor of almost 7/3.

Each of the seven lines is wanted by one buyer, for 3. Any two lines meet, so only one of them can be sold.
An eighth buyer wants all seven points, for a little less than 7. To keep the other seven away from their
lines, the points must cost at least 7 in all. So she can buy only if they are not admitted.
"""

from preselect import Market, Table, family

POINTS = tuple("abcdefg")
LINES = ("abc", "ade", "afg", "bdf", "beg", "cdg", "cef")


@family
def fano(draw):
    """Seven bids of 3 for the lines, and one of 7 - eps for the whole plane."""
    eps = draw.amount("eps", above=0, below=1)
    buyers = {line: Table({tuple(line): 3}) for line in LINES}
    buyers["plane"] = Table({POINTS: 7 - eps})
    return Market(POINTS, buyers)
