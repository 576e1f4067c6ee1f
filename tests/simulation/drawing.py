"""Draws one possible Fiskil from the stand-in's switches."""

from consents.sandbox.switches import Switches

from ..support.environment import WEBHOOK_SECRET

_OPTIONAL_FIELDS = [
    "created_at",
    "duration",
    "end_user_email",
    "expires_at",
    "institution_id",
    "last_consent",
    "permissions",
    "termination_reason",
]
# How Fiskil is made. These stay as they are when the faults stop.
_HABITS = {
    "drop_revoked_rows": 0.5,
    "two_rows_after_renewal": 0.5,
    "rows_follow_email": 0.5,
    "renewal_keeps_email": 0.4,
    "bare_arrays": 0.3,
    "null_for_empty_list": 0.3,
    "unknown_end_user_is_404": 0.3,
    "newest_first": 0.3,
    "zero_values": 0.3,
    "second_delete_is_404": 0.3,
    "ignore_end_user_filter": 0.1,
}
# Each with the chance that this Fiskil has the fault at all, and then its size.
_FAULTS = {
    "list_lag": (0.5, [5, 100, 280]),
    "missing_row_rate": (0.45, [0.15, 0.4]),
    "unreadable_row_rate": (0.25, [0.1, 0.3]),
    "fault_rate": (0.3, [0.1, 0.3]),
    "webhook_loss_rate": (0.4, [0.3, 1]),
    "webhook_repeat_rate": (0.3, [0.5]),
    "webhook_delay": (0.5, [5, 600, 3000]),
}


def faultless(**habits):
    return Switches(webhook_url="(sent by the simulation)", webhook_secret=WEBHOOK_SECRET, **habits)


def draw_switches(dice):
    switches = faultless()
    for name, chance in _HABITS.items():
        setattr(switches, name, dice.random() < chance)
    for name, (chance, sizes) in _FAULTS.items():
        if dice.random() < chance:
            setattr(switches, name, dice.choice(sizes))
    switches.webhook_id_is_arrangement_id = dice.random() < 0.7
    switches.stale_rate = dice.choice([0.4, 1])
    switches.random_faults = ["500", "429", "reset", "html", "applied-then-500", "ignored"]
    if dice.random() < 0.35:
        switches.omitted_fields, switches.omission_rate = (
            dice.sample(_OPTIONAL_FIELDS, dice.randint(1, 4)),
            0.3,
        )
    elif dice.random() < 0.15:
        switches.omitted_fields = ["last_consent"]  # Optional in Fiskil's earlier docs.
    return switches


def stop_faults(switches):
    for name in _FAULTS:
        setattr(switches, name, 0)
    switches.faults, switches.sandbox_keys = {}, False
    if switches.omission_rate < 1:
        switches.omitted_fields = []


def describe(switches):
    plain = vars(Switches(random_faults=switches.random_faults))
    unusual = {name: value for name, value in vars(switches).items() if value != plain[name]}
    return ", ".join(
        f"{name}={value}" for name, value in unusual.items() if name[-4:] not in ("_url", "cret")
    )
