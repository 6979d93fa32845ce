"""What the wrappers of all users' classes share."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from alirod_gnc.components.component import Component, Health
from alirod_gnc.components.parts import built_in, title
from alirod_gnc.components.plugin import contract, loader
from alirod_gnc.components.plugin.failure import PluginError, UnusableClass
from alirod_gnc.components.plugin.sequencer import Sequencer
from alirod_gnc.components.plugin.watchdog import StopRequest, Watchdog
from alirod_gnc.components.values import SECOND, Anomaly, Value
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.readers import ESTIMATORS


class Adapter(Component):
    """It orders the class's inputs, limits the time of each call, and checks and normalises the outputs."""

    def __init__(self, node: str, settings: Settings, stop: StopRequest | None) -> None:
        super().__init__(settings)
        self._node, self._ours, self._watchdog = node, built_in(node), Watchdog(stop)
        self._when = "while it was imported"
        try:
            with self._naming_the_class():
                seconds = max(settings.patience, loader.LEAST_TIME)
                self._class = self._watchdog.call(partial(loader.load, settings.choice_for(node)), seconds)
                self._check_class()
        except PluginError as failure:
            raise UnusableClass.of(failure) from None

    def construct(self) -> None:
        self._when = "in __init__"
        with self._naming_the_class():
            self._part: Any = self._watchdog.call(lambda: self._class(self.settings), self.settings.patience)
            self._wanted, self._returns = contract.topics_of(self._part, self._node, self._ours)
        self.writes = self._returns
        if not isinstance(getattr(self._part, "health", None), Health):  # it did not call Component.__init__
            self._part.health = self.health
        self.health = self._part.health
        self._sequencer: Any = Sequencer(self._node, self._inputs(), self.settings) if self._needs_order() else None
        self.reads = self._sequencer.reads if self._sequencer else self._wanted

    def receive(self, value: Any) -> Sequence[Value]:
        if self._sequencer is None:
            return self._answer(value)
        self._sequencer.add(value)
        return self._answer_those_due()

    def waiting_for(self) -> type | None:
        if self._sequencer is not None:
            return self._sequencer.waiting_for()
        return self._ours.waiting_for(self._part) if isinstance(self._part, self._ours) else self.reads[0]

    def _check_class(self) -> None:
        contract.topics_of(self._class, self._node, self._ours)
        if self._class.receive is Component.receive:
            raise PluginError("has no method receive(self, value)")

    def _inputs(self) -> tuple[type, ...]:
        """What the class reads, and what this adapter needs besides."""
        return self._wanted

    def _needs_order(self) -> bool:
        """Our own `receive` takes any order, and one topic has only one."""
        if self._class.receive is self._ours.receive and set(self._wanted) == set(self._ours.reads):
            return False
        return len(self._inputs()) > 1 or self._node in ESTIMATORS

    def _answer_those_due(self) -> list[Any]:
        return [output for value in self._sequencer.due() for output in self._answer(value)]

    def _answer(self, value: Any) -> list[Any]:
        if type(value) not in self._wanted:
            return []
        return self._call(value.stamp, self._part.receive, contract.own_copy(value))

    def _call(self, stamp: int, method: Callable[..., Any], *arguments: Any) -> list[Any]:
        self._when = f"at {stamp / SECOND:g} s"
        with self._naming_the_class():
            # The outputs are checked in the class's thread too, because a generator runs only when it is read.
            return self._watchdog.call(
                lambda: contract.outputs(method(*arguments), self._returns), self.settings.patience
            )

    def _anomalies(self) -> list[Anomaly]:
        """Those that a subclass of ours has noticed. They are sent for it, so that it meets no new kind of value."""
        return self._ours.take_anomalies(self._part) if isinstance(self._part, self._ours) else []

    def _failure(self, cause: str, trace: str = "") -> PluginError:
        when = f"{self._when}, " if trace or self._when.startswith("at ") else ""
        return PluginError(f"{when}{title(self._node, self.settings)} {cause}", trace)

    @contextlib.contextmanager
    def _naming_the_class(self) -> Iterator[None]:
        try:
            yield
        except PluginError as failure:
            raise self._failure(str(failure), failure.trace) from None
