"""Deprecated. Nothing here is used; it stays because programs written against a release may name it."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypeVar

from django.db import models

M = TypeVar("M", bound=models.Model)


class Fingerprint(models.Model):
    """The table is always empty."""

    end_user = models.OneToOneField("EndUser", models.CASCADE, primary_key=True, related_name="+")
    digest = models.CharField(max_length=32)
    valid_until = models.DateTimeField(null=True)


class DeprecatedOfEndUser(models.Model):
    checked_at: "models.DateTimeField[datetime | None, datetime | None]"
    is_behind_list = models.BooleanField(default=False, db_default=False)

    class Meta:
        abstract = True

    def last_checked_at(self, synced_at: datetime | None) -> datetime | None:
        """Read `checked_at`."""
        return self.checked_at


class DeprecatedOfInstallation(models.Model):
    newest_list_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


def where_in(model: type[M], column: str, values: Sequence[str], only: Sequence[str] = ()) -> list[M]:
    """Call `filter` itself."""
    rows = model._default_manager.filter(**{f"{column}__in": values})
    return list(rows.only(*only) if only else rows)
