"""What a long piece of work is doing now, for whichever screen cares to show it."""

from dataclasses import dataclass


@dataclass
class Progress:
    """The work in hand, and the share of it that is done where that is known."""

    doing: str = ""
    share: float | None = None

    def tell(self, doing: str, share: float | None = None) -> None:
        self.doing, self.share = doing, share


PROGRESS = Progress()
