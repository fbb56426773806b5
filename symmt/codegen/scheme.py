"""What a kernel computes, in any language: the base of the two steps and of a user's formula."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, ClassVar

Settings = Mapping[str, Any]
#: Is told each share of a piece of work that is done, for the progress bar.
Advance = Callable[[float], None]
MOST_DIMENSIONS = 4


class Scheme(ABC):
    """Its routines are those of some portable modules, and those that it writes from formulas.

    The methods are given the language's settings, such as the order of axes in memory.
    """

    #: The modules that hold its portable routines, and the routine `run_all_checks`.
    modules: ClassVar[tuple[ModuleType, ...]]
    #: The names of the routines that it exports, and of the statuses that they may return.
    entries: ClassVar[tuple[str, ...]]
    statuses: ClassVar[tuple[str, ...]]
    ndim: int
    periodic: bool

    @property
    def derivatives(self) -> tuple[tuple[int, ...], ...]:
        """Those that its series at a point needs, if it has one."""
        return ()

    @abstractmethod
    def source(self, language: Settings, advance: Advance) -> str:
        """The portable routines that are written from its formulas."""

    @abstractmethod
    def settings(self, language: Settings) -> dict[str, Any]:
        """The values of the constants that its routines name."""

    @abstractmethod
    def test_settings(self, language: Settings, advance: Advance) -> dict[str, Any]:
        """The self-test's tables."""

    @abstractmethod
    def description(self) -> list[str]:
        """The lines of the banner that give the formula and the operation count."""

    @abstractmethod
    def options(self) -> str | None:
        """The options with which the command makes it, if the command can."""
