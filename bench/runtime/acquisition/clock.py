"""What the sequencer needs of time and of the links' owners. There are two implementations."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import Protocol, TypeVar

from bench.runtime.acquisition.poller import Poller
from instruments.links.link import Link, Transport

T = TypeVar("T")
# However fast a simulated cell's clock runs, threads are scheduled in real time.
_SHORTEST_WAIT_WALL_S = 2.0
# Takes the real seconds for which the PC has just been paused or asleep, which are usually 0.
Tick = Callable[[float], None]


class Clock(Protocol):
    """Owns time and the links, so that the same control runs in a cell and in a rehearsal.

    Times are seconds of the cell's own time since the run began.
    """

    # Seconds of cell time for each real second in which a thread may be held up.
    speed: float
    # Whether its links lead to the simulator and nowhere else.
    is_virtual: bool

    @property
    def now_s(self) -> Callable[[], float]: ...

    def transport(self, link: str) -> Transport: ...

    def attach(self, links: Mapping[str, Link]) -> None:
        """Take charge of the links, by name. Jobs run from now on; polling does not."""

    def start(self, pollers: Sequence[Poller], tick: Tick, start_s: float, speed: float) -> None:
        """Begin to poll, and to call `tick` several times a second."""

    def nap(self, at_most_s: float) -> None:
        """Let a little time pass, after which the caller sees whether to go on."""

    def nap_for_a_person(self, at_most_s: float) -> None:
        """As `nap`, while somebody is being waited for."""

    def submit(self, link: str, job: Callable[[], T], *, urgent: bool = False) -> Future[T]:
        """Have the link's owner do the job. An urgent one goes before all that is waiting."""

    def wait(self, future: Future[T], raise_if_interrupted: Callable[[], None]) -> T:
        """A job's outcome. `raise_if_interrupted` may raise to give up waiting."""

    def detach(self, job: Callable[[], T]) -> Future[T]:
        """Run a user's code so that, if it hangs, the engine can still be stopped."""

    def stop(self) -> None: ...


def patience_s(clock: Clock, seconds: float) -> float:
    """How long to wait for something that may take so many seconds in a real cell."""
    return max(seconds, _SHORTEST_WAIT_WALL_S * clock.speed) if clock.speed > 1 else seconds


def settle(future: Future[T], job: Callable[[], T]) -> Future[T]:
    """Do the job now, unless it was cancelled, and put its outcome in the future."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)
    return future
