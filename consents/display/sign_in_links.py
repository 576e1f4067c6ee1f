"""The addresses that lead a person who is signed out to one page of the dashboard."""

from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse


def at_host(page: str) -> str:
    """The host's page that signs a person in, and passes `next` back to us. Blank if there is none."""
    if not settings.SIGN_IN_URL:
        return ""
    address, hash_sign, fragment = settings.SIGN_IN_URL.partition("#")
    separator = "&" if "?" in address else "?"
    return f"{address}{separator}{urlencode({'next': page})}{hash_sign}{fragment}"


def our_page(page: str) -> str:
    """The path of our own sign-in page. Signing in leads to the list anyway."""
    query = "" if page in ("", reverse("consumer:list")) else f"?{urlencode({'next': page})}"
    return reverse("sign_in") + query


def for_email(page: str) -> str:
    if settings.SIGN_IN_URL:
        return at_host(page)
    if settings.APP_URL and not settings.EMAIL_SIGN_IN:
        return str(settings.APP_URL)
    return f"{settings.BASE_URL}{our_page(page)}"
