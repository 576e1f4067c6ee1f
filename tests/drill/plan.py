"""Who asks for what, and in which order."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

from .channels import TO_ELECT, TO_REVOKE, Target

ELECTING_WITH_REVOKE = 0.15  # Of requests to revoke.
# Of consents. Past FULL_SHARES_UP_TO revocations, their numbers stop growing, to save time.
ASKED_THREE_TIMES = 0.25
ELECTING_APART = 0.1  # Whether they are revoked or not.
REPORTED_ON = 0.5
FULL_SHARES_UP_TO = 3000


@dataclass(frozen=True)
class Request:
    target: Target
    channel: Callable
    delete_data: bool
    first_server: int


class Plan:
    def __init__(self, wanted, bystanders, dice):
        self.dice = dice
        self.thinning = min(1, FULL_SHARES_UP_TO / len(wanted))
        self.wanted = {target.arrangement_id for target in wanted}
        shuffled = dice.sample(wanted, len(wanted))
        # A batch gives way to other revocations, so a long one would go on far longer than the clients.
        half = math.ceil(math.sqrt(len(wanted)) / 4)
        # Each row is a target and whether to delete its data. Clients also ask for the second half.
        self.batch_rows = [(target, row % 2 == 0) for row, target in enumerate(shuffled[: 2 * half])]
        self.requests = list(self._revocations(dice.sample(shuffled[half:], len(wanted) - half)))
        for election in self._elections([*wanted, *bystanders]):
            self.requests.insert(dice.randrange(len(self.requests)), election)
        self.reported_on = {target.arrangement_id for target in self._share(wanted, REPORTED_ON)}

    @property
    def electing(self):
        asked = [(request.target, request.delete_data) for request in self.requests] + self.batch_rows
        return {target.arrangement_id for target, delete_data in asked if delete_data}

    def _revocations(self, targets):
        """Some are asked for three times at once, by any mix of channels."""
        dice, repeated = self.dice, set(self._share(targets, ASKED_THREE_TIMES))
        for target in targets:
            for _ in range(3 if target in repeated else 1):
                yield Request(
                    target, dice.choice(TO_REVOKE), dice.random() < ELECTING_WITH_REVOKE, dice.randrange(2)
                )

    def _elections(self, targets):
        for target, channel in zip(self._share(targets, ELECTING_APART), cycle(TO_ELECT)):
            yield Request(target, channel, True, self.dice.randrange(2))

    def _share(self, targets, share):
        return self.dice.sample(targets, math.ceil(len(targets) * share * self.thinning))
