import pytest

from consents import typed_text

SEAN = "sean.o'brien-li@example.com"


@pytest.mark.parametrize(
    "pasted",
    [
        *(SEAN.replace("'", mark) for mark in "\u2018\u2019\u02bc\u00b4\u2032\uff07"),
        *(SEAN.replace("-", dash) for dash in "\u2010\u2011\u2013\u2014\u2212\uff0d"),
        *(SEAN.replace("br", f"b{unseen}r") for unseen in "\u200b\u200d\u00ad\u2060\ufeff\u202a\ufe0f"),
        "".join(chr(ord(letter) + 0xFEE0) for letter in SEAN),
        SEAN.replace(".", "\u3002"),
        f"\u00a0\u201c{SEAN}\u201d,\r\n",
        f"\u2018{SEAN}\u2019",
        f"O\u2019Brien, Sean <{SEAN}>;",
        f"Write to {SEAN}.",
        "mailto:sean.o%27brien-li%40example.com?subject=Hi",
        "sean.o&#39;brien-li@example.com",
    ],
)
def test_a_pasted_address_is_recovered(pasted):
    assert typed_text.unwrap(pasted) == SEAN


def test_an_unknown_character_does_not_cut_an_address_down_to_another():
    assert typed_text.unwrap("sean.o\u2022brien@example.com") == "sean.o\u2022brien@example.com"


@pytest.mark.parametrize("address", ["jos\u00e9@example.com", "jo@stra\u00dfe.example", "a&copy@example.com"])
def test_letters_that_make_another_mailbox_are_kept(address):
    assert typed_text.unwrap(address) == address


@pytest.mark.parametrize("typed", ["CAFE\u0301", "caf\u00e9", "cafe", "people's\u00a0caf", "\uff23af", ""])
def test_words_match_whatever_their_case_accents_and_order(typed):
    assert typed_text.has_words("Caf\u00e9 People\u2019s Bank", typed)


def test_every_word_must_match():
    assert not typed_text.has_words("Bunyip Bank", "bunyip energy")


@pytest.mark.parametrize(
    ("pasted", "stored"),
    [
        ("O'Neil@example.com", "o\u2019neil@example.com"),
        ("jos\u00e9@example.com", "jose\u0301@example.com"),
        ("a\u2014b", "a--b"),
        ("T-1", "T\u20131"),
        (" (Odd\u00a0Id) ", "(Odd\u00a0Id)"),
    ],
)
def test_spellings_include_what_may_be_stored(pasted, stored):
    assert stored in typed_text.spellings(pasted)
