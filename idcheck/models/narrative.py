"""Narrative signs, such as `shock[policy, 1979m10] > 0`. They restrict dated shocks, and no parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from idcheck.errors import InputError, Location
from idcheck.models.pattern import position
from idcheck.models.restrictions import Restriction, read_relations
from idcheck.notation.source import Source
from idcheck.wording import listed

_MENTION = re.compile(r"(?<![\w'\"])shock\s*\[")
_USAGE = "write it as in shock[policy, 1979m10] > 0"


@dataclass(frozen=True)
class NarrativeSign:
    shock: int
    date: str  # as the user wrote it; only the data can say what it means
    sign: int
    strict: bool
    text: str
    where: Location | None


def is_narrative(line: Source) -> bool:
    return isinstance(line.value, str) and bool(_MENTION.search(line.value))


def read_narrative(line: Source, shocks: Sequence[str]) -> NarrativeSign:
    mentioned: list[tuple[str, ...]] = []
    value = sympy.Dummy()

    def resolve(name: str, indices: tuple[str, ...]) -> sympy.Expr:
        mentioned.append((name, *indices))
        return value

    relations, text = read_relations(line, resolve)
    stated = Restriction.of(relations[0], text, line.where)
    factor, rest = stated.expression.as_coeff_Mul()
    if len(relations) > 1 or list(map(len, mentioned)) != [3] or stated.operator == "=" or rest != value:
        raise InputError(f"'{text}' is not the sign of one shock at one date", _USAGE, line.where)
    _, shock, date = mentioned[0]
    place = position(shock, shocks, "shock", line.where)
    return NarrativeSign(place, date, 1 if factor > 0 else -1, stated.operator == ">", text, line.where)


def not_used(signs: Sequence[NarrativeSign], reason: str) -> list[str]:
    """Return the note that names these signs, if there are any."""
    if not signs:
        return []
    names = listed([f"'{sign.text}'" for sign in signs], 4)
    subject = f"signs {names} are" if len(signs) > 1 else f"sign {names} is"
    return [f"The narrative {subject} not used: {reason}."]


def refuse_narrative(signs: Sequence[NarrativeSign]) -> None:
    if signs:
        sign = signs[0]
        problem = f"'{sign.text}' is a narrative sign, which only `estimate` can use, for it needs the data"
        raise InputError(problem, f"leave it out here, as with --free '{sign.text}'", sign.where)
