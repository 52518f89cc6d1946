"""The one channel from a computation to its user: progress, notes, warnings and Cancel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Callable, TypeVar

from .errors import Cancelled

Item = TypeVar("Item")

EFFORT, DISTANCES, PATTERN = "effort", "distances", "pattern"
"""What a doubt about the data can explain."""


def about_layer(name: object) -> str:
    """The same for the effect of one covariate."""
    return f"layer {name}"


@dataclass(frozen=True)
class Message:
    """A note on what was chosen or changed, or a warning with its remedy."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Progress:
    """A stretch of the progress bar. Every part of it shares one list of messages."""

    on_fraction: Callable[[float], None] = lambda fraction: None
    on_message: Callable[[Message], None] = lambda message: None
    is_cancelled: Callable[[], bool] = lambda: False
    messages: list[Message] = field(default_factory=list)
    start: float = 0.0
    end: float = 1.0
    explained: set[str] = field(default_factory=set)
    prefix: str = ""

    def part(self, start: float, end: float) -> Progress:
        """The stretch between two fractions of this one."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def muted(self) -> Progress:
        """The same stretch without the messages, for refits that would repeat them."""
        return replace(self, on_message=lambda message: None, messages=[])

    def about(self, subject: str) -> Progress:
        """The same stretch, for messages that hold only for a part of the data."""
        return replace(self, prefix=f"{subject}: ")

    def update(self, fraction: float) -> None:
        """Move the bar, and stop if the user has cancelled."""
        self.check()
        self.on_fraction(self._overall(fraction))

    def check(self) -> None:
        """Stop if the user has cancelled."""
        if self.is_cancelled():
            raise Cancelled("Cancelled.")

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a look at Cancel before each."""
        for item in items:
            self.check()
            yield item

    def note(self, text: str) -> None:
        """Say what was chosen or changed."""
        self._say(Message(self.prefix + text))

    def warn(self, text: str, about: str = "") -> None:
        """Say what may make the answer wrong, and what to do, unless a doubt has explained it."""
        if about not in self.explained:
            self._say(Message(self.prefix + text, warning=True))

    def doubt(self, text: str, about: str, *also: str) -> None:
        """Warn that the data seem to be misread, which explains any later trouble with these."""
        if about not in self.explained:
            self.warn(text)
            self.explained.update((about, *also))

    def _say(self, message: Message) -> None:
        if message not in self.messages:
            self.messages.append(message)
            self.on_message(message)

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)
