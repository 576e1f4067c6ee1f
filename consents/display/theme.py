"""Brand options, for the settings and the frame alike. Nothing that passes can carry other CSS."""

import re

MODES = ("auto", "light", "dark")
MAX_RADIUS = 32

_FAMILY = re.compile(r"""(["']?)([\w][\w -]{0,60}|-apple-system)\1""")
_FONT_KEYWORDS = re.compile(r"serif|sans-serif|monospace|cursive|system-ui|ui-[a-z-]+|-apple-system")


def mode(value: str) -> str:
    value = "auto" if value.lower() == "automatic" else value.lower()
    if value not in MODES:
        raise ValueError("use auto, light or dark")
    return value


def color(value: str) -> str:
    if not (match := re.fullmatch(r"#?([0-9a-f]{3}|[0-9a-f]{6})", value.lower())):
        raise ValueError("use a hex colour such as #0b6b5d")
    return "#" + (match[1] if len(match[1]) == 6 else "".join(digit * 2 for digit in match[1]))


def font(value: str) -> str:
    families = [_FAMILY.fullmatch(family.strip()) for family in value.split(",")]
    names = [family[2] for family in families if family]
    if len(names) < len(families) or len(names) > 12:
        raise ValueError("use up to 12 font names with commas between, such as Georgia, serif")
    return ",".join(name if _FONT_KEYWORDS.fullmatch(name) else f'"{name}"' for name in names)


def radius(value: str) -> str:
    match = re.fullmatch(r"([0-9]{1,2})(px)?", value.lower())
    if not match or int(match[1]) > MAX_RADIUS:
        raise ValueError(f"use a whole number of pixels from 0 to {MAX_RADIUS}")
    return f"{match[1]}px"


def text_on(background: str) -> str:
    """Black or white: the better of the two always reaches WCAG's 4.5 to 1."""
    channels = [int(background[start : start + 2], 16) / 255 for start in (1, 3, 5)]
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
    luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    return "#000000" if (luminance + 0.05) / 0.05 > 1.05 / (luminance + 0.05) else "#ffffff"


def stylesheet(brand_color: str = "", font: str = "", radius: str = "") -> str:
    """CSS for values that the functions above returned."""
    properties = {
        "--brand": brand_color,
        "--on-brand": brand_color and text_on(brand_color),
        "--font": font and f"{font},system-ui,sans-serif",
        "--radius": radius,
    }
    rules = "".join(f"{name}:{value};" for name, value in properties.items() if value)
    return rules and f":root{{{rules}}}"
