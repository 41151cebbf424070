"""Public holidays by country, from the `holidays` package. It is loaded only if a country is named."""

from datetime import date

from cas_core.model.calendar.spelling import EXAMPLE


def country_code(text: str) -> str:
    """NL or GB-ENG, from a code in any case or from a country's English name; else a ValueError."""
    import holidays
    from holidays.registry import COUNTRIES

    codes = {name.upper(): entry[1] for entry in COUNTRIES.values() for name in entry[:3]} | {"UK": "GB"}
    name, _, region = text.replace("_", "-").replace(" ", "").upper().partition("-")
    if name not in codes:
        raise ValueError(f"should be a date {EXAMPLE}, or a country's code such as NL or GB-ENG")
    country = codes[name]
    if not region:
        return country
    regions = holidays.country_holidays(country).subdivisions
    for known in regions:
        if known.replace(" ", "").upper() == region:
            return f"{country}-{known}"
    advice = f"allowed: {', '.join(regions)}" if regions else f"write {country} alone"
    raise ValueError(f"{country} has no such region; {advice}")


def public_holidays(code: str, years: range) -> dict[date, str]:
    """The dates with their English names. Left to itself, the package follows the computer's language."""
    import holidays

    country, _, region = code.partition("-")
    usual = holidays.country_holidays(country).default_language
    language = usual if usual is None or usual.startswith("en") else "en_US"
    return dict(holidays.country_holidays(country, region or None, years, language=language))
