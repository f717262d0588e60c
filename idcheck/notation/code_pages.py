"""Text that is not Unicode: which code page it was saved in.

The page under which a file holds the model's names is the right one. Without such names the page is
guessed, by whether its reading of the bytes is made of ordinary words in that page's script.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_WESTERN = "cp1252"
_CYRILLIC = "[а-яёіїєґўјљњћђџ]+"
# The words that each page is used for, in lower case. In a tie the earlier page wins.
_ALPHABETS = {
    "cp1251": _CYRILLIC,
    "cp1253": "[ά-ώ]+",
    "cp1255": "[א-ת]+",
    "cp1256": "[ء-یپچژگک]+",
    "cp866": _CYRILLIC,
    "koi8-r": _CYRILLIC,
}
# Pages with two bytes for a character, and the bytes of their punctuation and everyday characters.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1-\xc6].",
}
_KNOWN_BY_NAMES_ONLY = (
    "cp1250 cp1254 cp1257 cp1258 cp874 mac-roman mac-cyrillic cp850 cp852 iso8859-2 iso8859-5 euc-jp"
)
_PAGES = (_WESTERN, *_ALPHABETS, *_EVERYDAY, *_KNOWN_BY_NAMES_ONLY.split())

_SAMPLE = 100_000  # bytes by which a file is judged
_ORDINARY = 0.8  # the share of a reading that must be ordinary
_FEW_FOR_KOREAN = 6  # fewer Chinese characters than this may all read as Korean by chance
_ENOUGH_FOR_STATISTICS = 200  # bytes beyond ASCII
_WESTERN_RUN = re.compile(
    r"[€…‘’“”„•–—\xa0«»°±²³·×§]+|(?<=[A-Za-z])[À-ÿœš]{1,2}|[À-ÿœš]{1,2}(?=[A-Za-z])|[¡-ÿ](?![^\0-\x7f])"
)


def decode_legacy(content: bytes, names: Iterable[str] = ()) -> str:
    """Decode line by line, because a file edited on two machines can mix its code page with UTF-8."""
    lines = content.splitlines(keepends=True)
    foreign = [line for line in lines if not line.isascii()]
    page = _page_with_names(b"".join(foreign)[:_SAMPLE], names)
    if page is None:
        page = _guess(b"".join(line for line in foreign if not _is_utf8(line))[:_SAMPLE])
    return "".join(_decode_line(line, page) for line in lines)


def _is_utf8(line: bytes) -> bool:
    return line.decode("utf-8", "ignore").encode() == line


def _decode_line(line: bytes, page: str) -> str:
    # A short word in a page with two bytes for a character can be valid UTF-8 by chance.
    encodings = (page, "utf-8") if page in _EVERYDAY else ("utf-8", page)
    for encoding in encodings:
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1" if page == _WESTERN else page, "replace")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _page_with_names(sample: bytes, names: Iterable[str]) -> str | None:
    wanted = [_folded(name) for name in names if not name.isascii()]
    if not wanted:
        return None
    found = {}
    for page in _PAGES:
        text = _folded(sample.decode(page, "replace"))
        found[page] = sum(name in text for name in wanted)
    best = max(found, key=found.__getitem__)
    return best if found[best] else None


def _guess(sample: bytes) -> str:
    size = sum(byte > 127 for byte in sample)
    western = _WESTERN_RUN.findall(sample.decode(_WESTERN, "replace"))
    if sum(map(len, western)) >= _ORDINARY * size:
        return _WESTERN
    shares = {page: _share_in_words(sample, page) for page in _ALPHABETS}
    shares |= {page: _share_of_everyday(sample, page) for page in _EVERYDAY}
    best = max(shares.values())
    if best < _ORDINARY:
        return _WESTERN
    likeliest = [page for page, share in shares.items() if share == best]
    if len(likeliest) > 1 and size >= _ENOUGH_FOR_STATISTICS:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=likeliest).best()
        if match is not None:
            return match.encoding
    return likeliest[0]


def _share_in_words(sample: bytes, page: str) -> float:
    """Of the characters beyond ASCII, those in words of one alphabet, with capitals where words have them."""
    text = re.sub("[«»“”–—…№\xa0]", " ", sample.decode(page, "replace"))
    words = [word for word in re.findall(r"[^\0-@\[-`{-\x7f]+", text) if not word.isascii()]
    well_cased = [word for word in words if word in (word.upper(), word[0] + word[1:].lower())]
    ordinary = [word for word in well_cased if re.fullmatch(_ALPHABETS[page], word.lower())]
    return sum(map(len, ordinary)) / max(1, sum(map(len, words)))


def _share_of_everyday(sample: bytes, page: str) -> float:
    characters = [character for character in sample.decode(page, "replace") if not character.isascii()]
    if page == "cp949" and len(set(characters)) < _FEW_FOR_KOREAN:
        return 0
    everyday = [one for one in characters if re.fullmatch(_EVERYDAY[page], one.encode(page, "replace"))]
    return len(everyday) / max(1, len(characters))
