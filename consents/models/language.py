from django.db import models


class LanguageChoice(models.Model):
    """What we know of the language that an end user reads. It can come before the copy has them."""

    end_user_id = models.TextField(primary_key=True)
    claimed = models.TextField(default="")  # The `locale` of the host's last token.
    served = models.TextField(default="")  # The code of their last page's language.
