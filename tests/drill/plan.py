"""Who asks for what, and in which order."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

from .channels import TO_ELECT, TO_REVOKE, Target

ELECTING_WITH_REVOKE = 0.15  # Of requests to revoke.
ELECTING_APART = 0.1  # Of consents, whether they are revoked or not.


@dataclass(frozen=True)
class Request:
    target: Target
    channel: Callable
    delete_data: bool
    first_server: int


class Plan:
    def __init__(self, wanted, bystanders, dice):
        self.dice = dice
        self.wanted = {target.arrangement_id for target in wanted}
        shuffled = dice.sample(wanted, len(wanted))
        # A batch gives way to other revocations, so a long one would go on far longer than the clients.
        half = math.ceil(math.sqrt(len(wanted)) / 4)
        # Each row is a target and whether to delete its data. Clients also ask for the second half.
        self.batch_rows = [(target, row % 2 == 0) for row, target in enumerate(shuffled[: 2 * half])]
        self.requests = list(self._revocations(dice.sample(shuffled[half:], len(wanted) - half)))
        for election in self._elections([*wanted, *bystanders]):
            self.requests.insert(dice.randrange(len(self.requests)), election)

    @property
    def electing(self):
        asked = [(request.target, request.delete_data) for request in self.requests] + self.batch_rows
        return {target.arrangement_id for target, delete_data in asked if delete_data}

    def _revocations(self, targets):
        """A quarter are asked for three times at once, by any mix of channels."""
        dice = self.dice
        for target in targets:
            for _ in range(dice.choice([1, 1, 1, 3])):
                yield Request(
                    target, dice.choice(TO_REVOKE), dice.random() < ELECTING_WITH_REVOKE, dice.randrange(2)
                )

    def _elections(self, targets):
        chosen = self.dice.sample(targets, math.ceil(len(targets) * ELECTING_APART))
        for target, channel in zip(chosen, cycle(TO_ELECT)):
            yield Request(target, channel, True, self.dice.randrange(2))
