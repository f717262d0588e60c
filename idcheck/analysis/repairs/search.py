"""What the search for repairs shares between families: ruling candidates out, rechecking, and ranking."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from idcheck.analysis.check import Question, check
from idcheck.errors import InputError, unknown_name
from idcheck.results.advice import RestrictionRole
from idcheck.results.check import Repair


def ruled_out(patterns: Sequence[str], names: Collection[str]) -> set[str]:
    """Find the names that patterns match. A pattern may hold `*`, and a matrix stands for its cells."""
    matched: set[str] = set()
    for text in patterns:
        parts = [re.escape(part) for part in re.split(r"\*+", "".join(text.partition("=")[0].split()))]
        # Atomic groups keep a pattern with many stars from taking exponential time.
        wild = parts[0] + "".join(f"(?>.*?{part})" for part in parts[1:-1])
        if len(parts) > 1:
            wild += f".*{parts[-1]}"
        pattern = re.compile(wild + r"(\[.*\])?")
        found = {name for name in names if pattern.fullmatch("".join(name.split()))}
        if not found:
            matrices = [name.partition("[")[0] for name in names]
            raise unknown_name("candidate", text, dict.fromkeys([*matrices, *names]))
        matched |= found
    return matched


def pruned(chosen: list[Any], order: Iterable[Any], suffice: Callable[[list[Any]], bool]) -> list[Any]:
    """Drop each member in turn, if the others suffice without it."""
    for member in order:
        rest = [other for other in chosen if other != member]
        if suffice(rest):
            chosen = rest
    return chosen


class Repairs:
    """A family proposes; nothing is returned until a check of the changed model has confirmed it."""

    def __init__(self, model: Any, question: Question) -> None:
        self.model, self.question = model, replace(question, search=False, extras=False, conditions=False)

    def proposals(self, most: int) -> Iterable[Repair]:
        """Propose sets of restrictions, the more natural ones first."""
        raise NotImplementedError

    def additions(self, most: int) -> tuple[Repair, ...]:
        """Find the remedies that bring in more data: instruments or observables."""
        raise NotImplementedError

    def roles(self) -> tuple[RestrictionRole, ...]:
        raise NotImplementedError

    def single_restrictions(self) -> Iterable[Repair]:
        """Propose each restriction that could be added to a locally identified model."""
        return ()

    def changed(self, repair: Repair) -> Any:
        model = self.model.observe(repair.observe) if repair.observe else self.model
        return model.restrict(*repair.restrictions)

    def confirmed(self, repair: Repair) -> Repair | None:
        try:
            result = check(self.changed(repair), self.question)
        except InputError:
            return None
        unique = replace(result, scope="global").verdict == "identified"
        caveat = f"this holds {result.local.caveat}" if result.local.caveat else ""
        detail = "; ".join(filter(None, (repair.detail, caveat)))
        repair = replace(repair, gives="global" if unique else "local", detail=detail)
        return repair if result.verdict == "identified" else None

    def _confirming(self, proposals: Iterable[Repair]) -> Iterator[Repair]:
        tried = set()
        for proposal in proposals:
            key = frozenset(proposal.restrictions), frozenset(proposal.observe), frozenset(proposal.match)
            repair = None if key in tried else self.confirmed(proposal)
            if repair:
                yield repair
            tried.add(key)

    def best(self, proposals: Iterable[Repair], most: int, enough: int | None = None) -> tuple[Repair, ...]:
        """Keep the shortest that work, global ones first. Stop at `most` global ones or `enough` in all."""
        found: list[Repair] = []
        for repair in islice(self._confirming(proposals), enough):
            found.append(repair)
            if sum(each.gives == "global" for each in found) == most:
                break

        def size(repair: Repair) -> int:
            return len(repair.restrictions) + len(repair.observe) + len(repair.match)

        shortest = [repair for repair in found if size(repair) == min(map(size, found))]
        return tuple(sorted(shortest, key=lambda repair: repair.gives != "global")[:most])

    def smallest(self, most: int) -> tuple[Repair, ...]:
        return self.best(self.proposals(most), most, enough=2 * most)

    def first(self) -> Repair | None:
        """Find a good repair with little work."""
        return next(iter(self.smallest(1)), None)

    def towards_global(self, most: int) -> tuple[Repair, ...]:
        repairs = self.best(self.single_restrictions(), most)
        return tuple(repair for repair in repairs if repair.gives == "global")
