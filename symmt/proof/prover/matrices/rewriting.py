"""Rewriting of words by known relations, with Knuth-Bendix completion.

A relation is a polynomial that is zero. It becomes a rule that replaces its largest word, by
length and then by letters. Where two rules overlap, they imply a new relation. Each step is valid
in any ring, so this serves for operators as well as for matrices. Completion need not end, so it
goes by the length of the overlaps, and stops after a fixed amount of work.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import sympy

from symmt.proof.prover.matrices.blocks import tidy
from symmt.symbolic.words import Word, Words, add, multiply, scale

# Words looked at in completion. This is about two seconds, and ten times what the hardest
# identity of the tests needs.
_MOST_WORK = 60_000


class Contradiction(ZeroDivisionError):
    """The relations imply that 1 = 0."""


def rank(word: Word) -> tuple[int, Word]:
    """The key by which words are ordered."""
    return len(word), word


class Rules:
    """Rules that follow from the relations given so far.

    `may_divide` says whether a coefficient may be taken to be nonzero.
    """

    def __init__(self, may_divide: Callable[[Any], bool]) -> None:
        self._may_divide = may_divide
        self._rules: dict[Word, Words] = {}
        self._pending: list[tuple[int, int, Callable[[], Words]]] = []
        self._ticket = itertools.count()
        self._work_left = _MOST_WORK

    def assume(self, relation: Words) -> None:
        """Queue a relation."""
        self._queue(0, lambda: relation)

    def complete(self, length: int) -> None:
        """Adopt the queued relations, and the consequences of overlaps up to this length."""
        while self._pending and self._pending[0][0] <= (length if self._work_left > 0 else 0):
            relation = self._reduce(heapq.heappop(self._pending)[2](), self._spend)
            if relation and self._may_divide(relation[lead := max(relation, key=rank)]):
                if not lead:
                    raise Contradiction(
                        "the assumptions contradict each other, or a singular matrix is inverted"
                    )
                rest = scale(-1 / sympy.sympify(relation.pop(lead)), relation)
                self._adopt(lead, {word: tidy(c) for word, c in rest.items()})

    def relations(self) -> list[Words]:
        """Each rule, as a polynomial that is zero."""
        return [add([{lead: -1}, rest]) for lead, rest in self._rules.items()]

    def reduce(self, words: Words) -> Words:
        """Rewrite until no rule applies."""
        return self._reduce(words, lambda: None)

    def _spend(self) -> None:
        self._work_left -= 1

    def _queue(self, length: int, relation: Callable[[], Words]) -> None:
        heapq.heappush(self._pending, (length, next(self._ticket), relation))

    def _reduce(self, words: Words, count: Callable[[], None]) -> Words:
        def largest_first(word: Word) -> tuple[int, list[int], Word]:
            return -len(word), [-letter for letter in word], word

        todo, done = dict(words), {}
        order = sorted(map(largest_first, todo))
        while order:
            count()
            word = heapq.heappop(order)[2]
            if (c := tidy(todo.pop(word))) == 0:
                continue
            if (replacement := self._rewrite(word)) is None:
                done[word] = c
                continue
            for new, factor in replacement.items():
                if new not in todo:
                    heapq.heappush(order, largest_first(new))
                todo[new] = todo.get(new, 0) + c * factor
        return done

    def _rewrite(self, word: Word) -> Words | None:
        for start, end in itertools.combinations(range(len(word) + 1), 2):
            if (rule := self._rules.get(word[start:end])) is not None:
                return {word[:start] + middle + word[end:]: c for middle, c in rule.items()}
        return None

    def _adopt(self, lead: Word, rest: Words) -> None:
        for other in [other for other in self._rules if _contains(other, lead)]:
            self.assume(add([{other: -1}, self._rules.pop(other)]))
        self._rules[lead] = rest
        for other in self._rules:
            for first, second in dict.fromkeys([(lead, other), (other, lead)]):
                for head, tail in _overlaps(first, second):
                    self._queue(len(first + tail), self._consequence(first, second, head, tail))

    def _consequence(
        self, first: Word, second: Word, head: Word, tail: Word
    ) -> Callable[[], Words]:
        """The two ways to rewrite an overlap. A rule that is dropped meanwhile has a successor."""

        def relation() -> Words:
            if first not in self._rules or second not in self._rules:
                return {}
            one_way = multiply(self._rules[first], {tail: 1})
            return add([one_way, multiply({head: -1}, self._rules[second])])

        return relation


def _overlaps(first: Word, second: Word) -> Iterator[tuple[Word, Word]]:
    """Each (head, tail) with first + tail = head + second, where the two share letters."""
    for shared in range(1, min(len(first), len(second))):
        if first[-shared:] == second[:shared]:
            yield first[:-shared], second[shared:]


def _contains(word: Word, part: Word) -> bool:
    return any(word[k : k + len(part)] == part for k in range(len(word) - len(part) + 1))
