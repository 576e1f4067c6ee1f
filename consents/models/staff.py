import uuid

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models


class Role(models.TextChoices):
    """In order: each may do all that the ones before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    ADMIN = "admin"


class Staff(AbstractBaseUser):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    email = models.EmailField(unique=True)  # In lower case.
    role = models.CharField(max_length=10, choices=Role)
    is_active = models.BooleanField(default=True)
    # The next single sign-on with this email takes the account, once.
    is_open_to_link = models.BooleanField(default=False, db_default=False)

    objects = BaseUserManager["Staff"]()

    USERNAME_FIELD = "email"

    def holds(self, role: Role) -> bool:
        return Role.values.index(self.role) >= Role.values.index(role)

    @property
    def can_revoke(self) -> bool:
        return self.holds(Role.OPERATOR)
