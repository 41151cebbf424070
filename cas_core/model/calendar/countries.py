"""Public holidays by country, from the `holidays` package. It is loaded only if a country is named."""

import unicodedata
from datetime import date

from cas_core.model.calendar.spelling import EXAMPLE


def _bare(name: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name))).upper()


def country_code(text: str) -> str:
    """NL or GB-ENG, from codes or English names in any spelling; else a ValueError."""
    import holidays
    from holidays.registry import COUNTRIES

    codes = {name.upper(): entry[1] for entry in COUNTRIES.values() for name in entry[:3]} | {"UK": "GB"}
    name, _, region = (text, "", "") if _bare(text) in codes else text.replace("_", "-").partition("-")
    if (country := codes.get(_bare(name))) is None:
        raise ValueError(f"should be a date {EXAMPLE}, or a country's code such as NL or GB-ENG")
    if not region:
        return country
    known = holidays.country_holidays(country)
    for spelling, code in ({code: code for code in known.subdivisions} | known.subdivisions_aliases).items():
        if _bare(spelling) == _bare(region):
            return f"{country}-{code}"
    advice = f"allowed: {', '.join(known.subdivisions)}" if known.subdivisions else f"write {country} alone"
    raise ValueError(f"{country} has no such region; {advice}")


def public_holidays(code: str, years: range, *more: str) -> dict[date, str]:
    """The dates with their English names: those by law or by general custom, and those of `more` kinds."""
    import holidays

    country, _, region = code.partition("-")
    known = holidays.country_holidays(country)
    usual = known.default_language  # left to itself, the package follows the computer's language
    language = usual if usual is None or usual.startswith("en") else "en_US"
    kinds = tuple({"public", "de_facto", *more} & {*known.supported_categories})
    return dict(
        holidays.country_holidays(country, region or None, years, language=language, categories=kinds)
    )


def kept_by_some(code: str, years: range) -> dict[str, dict[date, str]]:
    """The holidays of those who keep more than all do: each region, and employers who may choose."""
    import holidays

    regions = [] if "-" in code else holidays.country_holidays(code).subdivisions
    found = {f"{code}-{region}": public_holidays(f"{code}-{region}", years) for region in regions}
    return found | {"some employers": public_holidays(code, years, "optional")}
