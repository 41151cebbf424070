"""The `calendar:` section, as people type it."""

from datetime import date, datetime

import pytest
from helpers import PARAMS, make_clinic

import cas_core as cas


def section(**fields):
    return make_clinic(calendar={"start": "2027-03-01"} | fields).calendar


@pytest.mark.parametrize(
    "typed",
    [
        *("2027-03-29", "2027/3/29", "29-03-2027", "29.3.2027", "3/29/2027", " 29 March 2027 ", 20270329),
        *("March 29th, 2027", "Monday the 29th of March 2027", "ma 29 mrt. 2027", "29. März 2027"),
        *("29-Mar-2027", "2027-03-29 00:00:00", date(2027, 3, 29), datetime(2027, 3, 29, 8)),
    ],
)
def test_spellings_of_a_date(typed):
    assert section(start=typed).start == date(2027, 3, 29)
    assert section(holidays=typed).holidays == (date(2027, 3, 29),)


def test_a_weekday_or_another_date_settles_the_order():
    assert section(start="Mon 01/03/2027").start == date(2027, 3, 1)
    assert section(start="01/03/2027", holidays=["29/03/2027"]).start == date(2027, 3, 1)
    booked = section(booked={"ordinary": {"02/03/2027": 1, "29/03/2027": 2}}).booked
    assert booked == {"ordinary": {date(2027, 3, 2): 1, date(2027, 3, 29): 2}}
    assert section(start="01/03/2027", holidays=["03/29/2027"]).start == date(2027, 1, 3)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"start": "01/03/2027"}, ["calendar.start", "'01/03/2027'", "3 January or 1 March"]),
        ({"start": "1/3/2027", "holidays": ["29/3/2027", "4/27/2027"]}, ["calendar.start", "could be"]),
        ({"start": "2027-02-30"}, ["'2027-02-30'", "exists"]),
        ({"start": "27-03-15"}, ["four digits"]),
        ({"start": 46447}, ["46447", "date"]),
        ({"start": "Tue 1 March 2027"}, ["is a Monday"]),
        ({"start": "0227-03-01"}, ["year"]),
        ({"start": None}, ["calendar.start is missing"]),
        ({"holidays": ["2027-03-29", "27 April"]}, ["holidays[2]", "'27 April'", "year"]),
        ({"holidays": "XX"}, ["'XX'", "NL or GB-ENG"]),
        ({"holidays": "GB-XYZ"}, ["'GB-XYZ'", "SCT"]),
        ({"waiting": -1}, ["calendar.waiting"]),
        ({"waiting": 1.0}, ["without a point"]),
        ({"waiting": {"urgent": "many"}}, ["waiting.urgent", "'many'"]),
        ({"weeks": 6, "recover_weeks": 6}, ["recover_weeks is 6", "6 weeks"]),
        ({"time_zone": "Amsterdam"}, ["Europe/Amsterdam"]),
        ({"changes": [{"from": "2027-03-09", "to": "2027-03-08", "demand": 1}]}, ["changes[1]", "before"]),
        ({"changes": [{"from": "2027-03-09"}]}, ["2027-03-09 changes nothing"]),
        ({"changes": [{"to": "2027-03-09", "demand": 1}]}, ["changes[1].from is missing"]),
        ({"changes": [{"form": "2027-03-09"}]}, ["did you mean 'from'"]),
        ({"changes": [{"from": "2027-03-09", "demand": 80}]}, ["'80%'"]),
        ({"changes": [{"from": "2027-03-09", "demand": "+20%"}]}, ["without a sign"]),
        (
            {
                "changes": [
                    {"from": "2027-03-12", "resources": 0},
                    {"from": "2027-03-08", "to": "2027-03-12", "demand": "80%"},
                ]
            },
            ["2027-03-08 to 2027-03-12", "overlap on 2027-03-12"],
        ),
    ],
)
def test_a_fault_is_named(fields, words):
    with pytest.raises(cas.InputError) as error:
        section(**fields)
    assert [word for word in words if word not in str(error.value)] == []


def test_holidays_by_country_date_and_period():
    closed = section(holidays=["netherlands", "2027-05-07", {"from": "2027-05-29", "to": "2027-06-09"}])
    names = closed.holiday_names()
    assert (names[date(2027, 4, 27)], names[date(2027, 5, 7)]) == ("King's Day", "Holiday")
    assert list(names)[-2:] == [date(2027, 5, 29), date(2027, 5, 30)]
    england, scotland = (section(holidays=code).holiday_names() for code in ("gb-eng", "GB-SCT"))
    assert england.keys() - scotland.keys() == {date(2027, 3, 29)}
    assert date(2028, 1, 1) in section(start="2027-12-01", holidays="NO").holiday_names()


def test_regions_in_any_spelling_customary_eves_and_exempted_dates():
    for text in ("BR-São Paulo Capital", "brazil-sao paulo capital"):
        assert section(holidays=text).holidays == ("BR-São Paulo Capital",)
    assert section(holidays=["DE-Baden-Württemberg", "Guinea-Bissau"]).holidays == ("DE-BW", "GW")
    assert date(2027, 12, 24) in section(start="2027-12-01", holidays="SE").holiday_names()
    assert date(2027, 4, 27) not in section(holidays="NL", working_days="27 April 2027").holiday_names()


def test_the_section_survives_a_file(tmp_path):
    spring = cas.load_clinic(PARAMS / "ct_spring.yaml")
    fields = {
        "holidays": ["NO", "29 March 2027", {"from": "2027-05-06", "to": "2027-05-07"}],
        "changes": [{"from": "2027-04-19", "resources": [1, 1, 2, 2, 2], "demand": "120%"}],
        "waiting": {"ordinary": 240},
        "time_zone": "europe/oslo",
    }
    for clinic in (spring, spring.replace(calendar=spring.calendar.replace(**fields))):
        cas.save_clinic(clinic, tmp_path / "clinic.yaml")
        assert cas.load_clinic(tmp_path / "clinic.yaml") == clinic
    assert clinic.calendar.changes[0].demand == 1.2
