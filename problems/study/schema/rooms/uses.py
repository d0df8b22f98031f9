"""What rooms are used for, the floor that each use gives a person, and guessing a use from a room's name."""

import re
import unicodedata
from functools import cache, lru_cache

from problems.study.schema.rooms.words import GENERIC_WORDS, NO_COMPOUNDS, WORDS

STANDING_SPACE = 0.46  # m²
FLOOR_PER_PERSON: dict[str, float | None] = {  # m², after IBC table 1004.5, read second-hand
    "standing": STANDING_SPACE,
    "chairs": 0.65,
    "tables": 1.39,
    "classroom": 1.86,
    "gallery": 2.79,
    "reading-room": 4.65,
    "laboratory": 4.65,
    "exercise": 4.65,
    "shop": 5.57,
    "industry": 9.29,
    "office": 13.94,
    "dwelling": 18.58,
    "kitchen": 18.58,
    "store": 27.87,
    "circulation": None,  # those in it are counted in the rooms that they come from
    "toilet": None,
}
_LEAST_IN_COMPOUND = 5  # letters of a word that is looked for inside longer ones; else "bar" is in "Barbara"
_SHORT_ENDINGS = ("buro", "flur", "saal", "zaal")  # which are looked for even so
_HALLS = frozenset(("hall", "hal", "halle"))
_PREPOSITIONS = frozenset(("of", "for", "de", "du", "des", "del", "della", "di", "da", "do", "fur", "van", "voor"))
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l"})
_UNSPACED = "\u2e80"  # scripts from here on are written without spaces


def _plain(text: str) -> str:
    """In lower case, with no accents."""
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(each for each in parts if not unicodedata.combining(each))


@cache
def _uses_by_word(is_generic: bool) -> dict[str, str]:
    table = GENERIC_WORDS if is_generic else WORDS
    return {_plain(word): use for use, words in table.items() for word in words.split()}


@cache
def _in_compounds(is_generic: bool) -> re.Pattern[str]:
    known = _uses_by_word(is_generic)
    words = (each for each in known if len(each) >= _LEAST_IN_COMPOUND or each in _SHORT_ENDINGS or each >= _UNSPACED)
    return re.compile("|".join(map(re.escape, sorted(words, key=len, reverse=True))))


def _words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])))


def _uses_in(words: list[str], is_generic: bool) -> list[str]:
    """The use that each known word stands for, in their order. Up to three that are known together count as one."""
    known, found, at = _uses_by_word(is_generic), [], 0
    while at < len(words):
        length = next((count for count in (3, 2) if "".join(words[at : at + count]) in known), 1)
        word, at = "".join(words[at : at + length]), at + length
        if whole := known.get(word) or known.get(word.removesuffix("s")):
            found.append(whole)
        elif word.removesuffix("s") not in NO_COMPOUNDS:
            found += [known[part] for part in _in_compounds(is_generic).findall(word)]
    return found


@lru_cache(4096)
def guess_use(text: str, is_spacious: bool = True) -> str | None:
    """The use that a name suggests. A hall that is not spacious is a passage.

    In "Biology store" the last word decides, and in "Bureau de la bibliothèque" the last before the preposition.
    """
    words = _words_of(text)
    heads = [words[:at] for at, word in enumerate(words) if word in _PREPOSITIONS]
    for part, is_generic in (*((head, False) for head in heads), (words, False), (words, True)):
        if found := _uses_in(part, is_generic):
            return found[-1]
    if _HALLS.intersection(words):
        return "chairs" if is_spacious else "circulation"
    return None
