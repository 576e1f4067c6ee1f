"""Everybody and everything here is made up."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings

_BANKING = ["accounts", "balances", "transactions"]
_ENERGY = ["energy_accounts", "usage", "billing"]
INSTITUTIONS = {
    "bunyip": ("Bunyip Bank", "banking", _BANKING),
    "dropbear": ("Drop Bear Mutual", "banking", [*_BANKING, "payees", "direct_debits"]),
    "yowie": ("Yowie Credit Union", "banking", ["identity", "balances"]),
    "minmin": ("Min Min Energy", "energy", _ENERGY),
    "willy": ("Willy Willy Power", "energy", ["service_points", "usage", "der"]),
    "nologo": ("Hoop Snake Savings", "banking", ["balances", "transactions"]),
}


@dataclass(frozen=True)
class Person:
    id: str
    name: str
    shows: str

    @property
    def email(self) -> str:
        return f"{self.name.lower().replace(' ', '.')}@example.com"


ALEX = Person(
    "demo-alex", "Alex Example", "Active, expiring, revoked and expired consents, and data that was deleted."
)
SAM = Person(
    "demo-sam",
    "Sam Sample",
    "An unconfirmed revocation, a once-off consent, one not used lately, and one to connect again.",
)
MORGAN = Person("demo-morgan", "Morgan Madeup", "A long list, with a filter and pages.")
NOEL = Person("demo-noel", "Noel Nobody", "Has shared nothing yet, and can connect an account.")
PEOPLE = {person.id: person for person in (ALEX, SAM, MORGAN, NOEL)}

# The people at Pretend ID, each with their group.
EMPLOYEES = {
    "Olive Operator": "consent-ops",
    "Vic Viewer": "support",
    "Ada Admin": "platform",
    "Otto Outsider": "marketing",
}


def consent_fields(person: Person, institution: str) -> dict[str, Any]:
    name, sector, permissions = INSTITUTIONS[institution]
    logos = f"{settings.BASE_URL}{settings.STATIC_URL}demo"
    return {
        "end_user_id": person.id,
        "end_user_email": person.email,
        "name": person.name,
        "app_logo": f"{logos}/pocket.svg",
        "institution_id": institution,
        "institution_name": name,
        "institution_type": sector,
        "institution_logo": None if institution == "nologo" else f"{logos}/{institution}.svg",
        "permissions": permissions,
    }
