"""Logical matrices. True means free in some packages and restricted in others, so none is accepted."""

from __future__ import annotations

import re
from collections.abc import Sequence

from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import is_number
from idcheck.notation.cells import HOW_TO_MARK, marker
from idcheck.notation.tables import Row

_TRUTH_VALUES = re.compile(r"(?:(?:np|numpy)\.)?(?:true|false)_?|\.(?:true|false|t|f)\.", re.IGNORECASE)
# Words that may also be parameters: R's short forms, a spreadsheet's in other languages, and typed ones.
_LETTERS = "t/f Y/N y/n V/F W/F S/N J/N O/N U/R"  # so often parameters that a mask of them needs more signs
_PAIRS = (
    f"{_LETTERS} T/F yes/no on/off ja/nein oui/non si/no sí/no sì/no sim/não ja/nee tak/nie да/нет 是/否 "
    "wahr/falsch vrai/faux verdadero/falso verdadeiro/falso vero/falso waar/onwaar sant/falskt "
    "prawda/fałsz истина/ложь doğru/yanlış"
)
# How MATLAB, Julia, NumPy and R declare that zeros and ones are truth values.
_LOGICAL_TYPE = re.compile(
    r"\blogical(?: array|\()|BitMatrix|\bBool[}\[]|(?:dtype ?= ?|astype\()['\"\w.]{0,9}bool"
)


def _ambiguous(name: str, held: str, where: Location | None, may_be_names: bool = False) -> InputError:
    remedy = f"{HOW_TO_MARK}; a parameter of that name needs another" if may_be_names else HOW_TO_MARK
    return InputError(f"{name} holds {held}, and either could mean free", remedy, where)


def refuse_r_letters(rows: Sequence[Row], name: str) -> None:
    """In R's code, T and F are truth values wherever they stand."""
    for row in rows:
        if "T" in row.cells or "F" in row.cells:
            raise _ambiguous(name, "T and F, which in R are true and false", row.where, may_be_names=True)


def refuse_logical_type(text: str, name: str, where: Location | None) -> None:
    if _LOGICAL_TYPE.search(text):
        raise _ambiguous(name, "the logical values true and false", where)


def refuse_logical_cells(rows: Sequence[Row], name: str) -> None:
    """Words such as T and F are truth values if they are the only words of a matrix."""
    texts = [
        (cell, i, j)
        for i, row in enumerate(rows)
        for j, cell in enumerate(row.cells)
        if isinstance(cell, str)
    ]
    words = {text for text in {text for text, _, _ in texts} if not (marker(text) or is_number(text))}
    places = [(i, j) for text, i, j in texts if text in words]
    if any(map(_TRUTH_VALUES.fullmatch, words)):
        where = next(rows[i].where for text, i, _ in texts if _TRUTH_VALUES.fullmatch(text))
        raise _ambiguous(name, "true and false", where)
    folded = {word.casefold() if len(word) > 1 else word for word in words}
    for pair in _PAIRS.split():
        true, false = pair.split("/")
        if not folded or not folded <= {true, false}:
            continue
        if pair in _LETTERS.split():  # they must fill the matrix, apart from ones on its diagonal
            ones = sum(row.cells[i : i + 1] in (["1"], [1]) for i, row in enumerate(rows))
            is_mask = len(folded) == 2 and 2 < len(places) == sum(len(row.cells) for row in rows) - ones
        else:  # one word along the diagonal is a common parameter
            is_mask = len(folded) == 2 or (len(places) > 1 and any(i != j for i, j in places))
        if is_mask:
            held = f"{true} and {false}, which stand for true and false"
            raise _ambiguous(name, held, rows[places[0][0]].where, may_be_names=True)
