"""What a column holds, and in which unit, going by its heading."""

import re
import unicodedata
from collections.abc import Iterable

MASSES = {"mg", "g", "kg", "t", "ton", "oz", "lb"}
MONEY = {"$", "€", "£", "¥", "₹", "chf"}
UNITS = MASSES | MONEY | {"ml", "l", "kb", "mb", "gb", "tb"}
PIECES = (  # which are no units
    "(pc|pce|piece|unit|item|ea|each|stk|stück|set|pair|kit|box|boxe|pack|packet|package|bag|sack"
    "|can|tin|jar|bottle|tube|roll|bundle|carton|case|crate|drum|pallet)s?"
)
SPREADS = {"delta", "sigma", "variance"}
NAMES = ["name", "item", "item name", "description", "product", "article"]  # the best first
_ROLES = SPREADS | {"profit", "weight", "capacity"}
_FILLERS = {"mean", "average", "avg", "expected", "approx", "net", "gross"}
_FILLERS |= {"item", "each", "in", "of", ","}
# The first word of each group stands for the others.
_SPELLINGS = (
    "profit value, capacity capacities, quantity quantities qty, delta δ, sigma σ sd std, "
    "id index, weight, variance, name, item, description, product, article, "
    "mg milligram milligramm, g gr grm gram gramm gramme grammi gramo grama г 克, "
    "kg kgm kilo kilogram kilogramm kilogramme kilogramo кг 千克 公斤, t tonne tonnen, ton, "
    "oz ounce, lb pound pfund, $ usd dollar, € eur euro, £ gbp"
)
_USUAL = {word: group.split()[0] for group in _SPELLINGS.split(",") for word in group.split()}
_BY_PANDAS = re.compile(r"_x000D_|\.\d$")  # a line break, and the number of a repeated heading
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]][\w ]*")  # with the words that follow them


def words(text: str) -> list[str]:
    """The words, numbers and signs in a text, each in its usual spelling."""
    text = unicodedata.normalize("NFKC", text).replace("Σ", " total ").casefold()
    text = re.sub(r"\+/?-|[-±_.:#^]", " ", text)
    text = re.sub(r"\b((std?|standard) *dev(iations?)?|s d)\b", "sigma", text)
    found = re.findall(r"[^\W\d]+|\d+|\S", text)
    return [_USUAL.get(word.removesuffix("s"), _USUAL.get(word, word)) for word in found]


class Heading:
    """`Weight_SD (grams)` has the label "weight sigma", the role "sigma" and the unit "g".

    It has a role only if all words outside its brackets are understood. So `weight limit`,
    `value/kg` and `sd of profit` are other columns, whose role is "".
    """

    def __init__(self, text: str) -> None:
        plain = _BY_PANDAS.sub(" ", unicodedata.normalize("NFKC", text))
        label = words(_BRACKETS.sub(" ", plain))
        said = label + words(re.sub(r"[][(),]", " ", " ".join(_BRACKETS.findall(plain))))
        roles = _ROLES.intersection(label)
        if roles and SPREADS.intersection(said):  # as in `weight_sd` and `Weight (sd)`
            roles = _ROLES.intersection(said) - {"weight"}
        no_unit = _ROLES | _FILLERS | ({"2", "squared"} if roles == {"variance"} else set())
        is_understood = set(label) <= no_unit | (MONEY if roles == {"profit"} else UNITS)
        is_rate = roles == {"profit"} and MASSES.intersection(said)  # as in `value ($/kg)`
        self.text = text
        self.is_blank = bool(re.fullmatch(r"(Unnamed: \d+)?", text))  # as pandas reads it back
        self.label = " ".join(label)
        self.role = roles.pop() if len(roles) == 1 and is_understood and not is_rate else ""
        self.unit = " ".join(word for word in said if word not in no_unit)

    def __repr__(self) -> str:
        return "the column with no heading" if self.is_blank else repr(self.text)


def roles(cells: Iterable[object]) -> set[str]:
    """What the columns would hold if these cells were their headings."""
    return {Heading(text).role for text in map(str, cells) if not text[:1].isdigit()} - {""}
