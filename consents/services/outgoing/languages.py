"""Which language a person reads. With only English on offer, nothing is looked up or stored."""

from collections.abc import Iterable

from django.conf import settings

from consents.models import LanguageChoice
from consents.theming.languages import Language, best_match


def is_a_choice() -> bool:
    return len(settings.THEME_FOLDER.languages) > 1


def best_for(tags: Iterable[str], otherwise: Language | None = None) -> Language:
    offered: dict[str, Language] = settings.THEME_FOLDER.languages
    return offered.get(best_match(tags, tuple(offered))) or otherwise or settings.THEME_FOLDER.english


def note_claim(end_user_id: str, claimed: str) -> None:
    """A token with no claim takes back the last one."""
    if is_a_choice() and _choices([end_user_id])[0].claimed != claimed:
        _save(end_user_id, claimed=claimed)


def for_page(end_user_ids: list[str], browsers: Language, *, is_their_visit: bool) -> Language:
    """The host's word comes before the browser's. Their mail then follows the page."""
    if not is_a_choice():
        return browsers
    choices = _choices(end_user_ids)
    language = best_for((choice.claimed for choice in choices), browsers)
    for choice in choices:
        if is_their_visit and choice.served != language.code:
            _save(choice.end_user_id, served=language.code)
    return language


def last_served(end_user_ids: list[str], otherwise: Language | None = None) -> Language:
    choices = _choices(end_user_ids) if is_a_choice() else []
    return best_for((choice.served for choice in choices), otherwise)


def _choices(end_user_ids: list[str]) -> list[LanguageChoice]:
    stored = {choice.pk: choice for choice in LanguageChoice.objects.filter(pk__in=end_user_ids)}
    return [stored.get(each) or LanguageChoice(each) for each in end_user_ids]


def _save(end_user_id: str, **values: str) -> None:
    """One statement, because a page's requests can arrive together."""
    LanguageChoice.objects.bulk_create(
        [LanguageChoice(end_user_id, **values)],
        update_conflicts=True,
        unique_fields=["end_user_id"],
        update_fields=list(values),
    )
