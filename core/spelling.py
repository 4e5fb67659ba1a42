"""ASCII for the signs that our sentences use, where a stream or a format takes nothing else."""

import unicodedata

_SPELLINGS = {"Δ": "d", "°": " deg", "×": "x", "±": "+/-", "·": "*", "√": "sqrt", "µ": "u", "§": "s."}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≈": "~", "→": "->"} | dict.fromkeys("\u2212\u2013\u2014", "-")
_SPELLINGS |= dict.fromkeys("\u2018\u2019", "'") | dict.fromkeys("\u201c\u201d", '"')


def spelt_in_ascii(letter: str) -> str:
    """A sign as it is typed, a Greek letter by its name, any other without its accent, or else a question mark."""
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].capitalize() if letter.isupper() else words[3].lower()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
