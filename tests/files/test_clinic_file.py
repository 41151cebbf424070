import json
import subprocess
import sys

import pytest
import yaml
from helpers import PARAMS, make_clinic

import cas_core as cas
from cas_app.files.clinic_file import clinic_text

TEXT = """\
name: Röntgen
days: [Mon, Tue]
opens: "08:00"
slot_minutes: 10
resources: 1
patience_slots: 1
access_norm:
    fraction: 0.9
    within_days: 4
appointment_requests: [0.8, 1.0]
walk_in_rates: [[0.2, 0.6, 0.5, 0.1], [0.4, 0.1, 0.3, 0.5]]
"""
CLINIC = make_clinic(name="Röntgen", days=["Mon", "Tue"], opens="08:00", slot_minutes=10)


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "clinic.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cas.load_clinic(path)

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    assert load(TEXT.replace("\n", line_end).encode(encoding)) == CLINIC


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"08:00"', "8:00"),
        ('"08:00"', "\u201c08:00\u201d"),
        ("slot_minutes: 10", "slot_minutes: 010"),
        ("    ", "\t"),
        ("    ", "\xa0\xa0"),
        ("    fraction: 0.9\n    ", "\tfraction: 0.9\n  "),
        ("    fraction: 0.9\n    ", "        fraction: 0.9\n\t"),
        (": ", ":\t"),
        (": ", ":\xa0"),
        ("0.9", "0,9"),
        ("0.9", "90%"),
        ("0.8", "8e-1"),
        ("0.8", '"0,8"'),
        ("[0.8, 1.0]", "[0.8,1]"),
        ("resources: 1", "resources: 1\t# one\nbookable:\nno_show: ~"),
        ("name:", "---\nname:"),
    ],
)
def test_as_people_type_it(load, old, new):
    assert load(TEXT.replace(old, new)) == CLINIC


@pytest.mark.parametrize("style", [{"indent": "\t"}, {"separators": (",", ":")}])
def test_json(load, style):
    clinic = CLINIC.replace(name="\U0001f3e5 a/b", appointment_requests=[1e-7, 2])
    assert load(json.dumps(clinic.to_dict(), **style)) == clinic


def test_names_that_yaml_takes_for_other_things_stay_text(load):
    clinic = load(TEXT.replace("Röntgen", "1.10").replace("[Mon, Tue]", "[no, on]"))
    assert (clinic.name, clinic.days) == ("1.10", ("no", "on"))


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(18))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT + "resources: 2\n", "line 12: the key 'resources' is given twice"),
        ('{"name": "a", "name": "b"}', "'name' is given twice"),
        (TEXT.replace("[0.8, 1.0]", "[0,8, 1,0]"), "line 10: appointment_requests has '0,8'"),
        (TEXT.replace("0.2, 0.6", "0,2").replace("0.4, 0.1", "0,4"), "walk_in_rates has '0,2'"),
        ("access_norm: {fraction: 0,95, within_days: 4}", "access_norm has a decimal comma"),
        (TEXT.replace("resources: 1", "resources: yes"), "resources is 'yes'"),
        (TEXT.replace("resources", "recources"), "did you mean 'resources'"),
        (TEXT.replace("1.0]", "1.0"), "lines 10 to 11: not valid YAML"),
        (TEXT.replace("    f", "     f").replace("    w", "\tw"), "line 9 has a tab"),
        (TEXT.replace("0.8, 1.0", "0.8\t1.0"), "line 10 has a tab"),
        (
            TEXT + "calendar: {start: 2027-02-30}",
            "calendar.start is '2027-02-30': should be a date that exists",
        ),
        (TEXT.replace("0.3", "-3"), "walk_in_rates at Tue 08:20 is -3"),
        (TEXT.replace("0.3", "-3").replace('opens: "08:00"', ""), "walk_in_rates on Tue in slot 3 is -3"),
        (TEXT.replace("1.0]", "x]"), "appointment_requests on Tue is 'x'"),
        (
            TEXT + "appointment_types: [{name: urgent}]",
            "appointment type 'urgent': appointment_requests is missing",
        ),
        (
            TEXT + "appointment_types: [{name: urgent, slot: 1}]",
            "appointment type 'urgent': unknown key 'slot'",
        ),
        (TEXT + "---\n" + TEXT, "second document"),
        (TEXT.replace("Röntgen", "Рентген").encode("cp1251"), "save it as UTF-8"),
        (TEXT.replace("Röntgen", "レントゲン").encode("cp932"), "save it as UTF-8"),
        (BOMB, "limit"),
        ("a: &a [*a]", "limit"),
        ("[" * 5000, "nested"),
        ("#" * 2**21, "limit of 1 MB"),
        ("# nothing\n", "is empty"),
        ("Time,Mon\n08:00,1\n", "not a clinic file"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: str(value)[-25:].encode("unicode_escape").decode(),
)
def test_refusals_name_the_file_and_the_cause(load, content, message):
    with pytest.raises(cas.InputError, match=rf"clinic\.yaml: .*{message}"):
        load(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(cas.InputError, match=r"absent\.yaml: cannot read"):
        cas.load_clinic(tmp_path / "absent.yaml")
    with pytest.raises(cas.InputError, match="folder"):
        cas.load_clinic(tmp_path)


@pytest.mark.parametrize(
    "name",
    ["no", "null", "8:00", "010", "a: #b\nc", "\u201cx\u201d", "a,\xa0b\t", " é ", "", "\x85", "\ufeff"],
)
def test_saving_loses_nothing_and_any_yaml_reader_agrees(load, name):
    clinic = CLINIC.replace(
        name=name,
        days=[f"{name}x", "on"],
        resources=[[1, 0, 2, 2], [1, 1, 1, 1]],
        bookable=[1, 0],
        appointment_requests=[1e-7, 1 / 3],
    )
    text = clinic_text(clinic, {"": "first\nresources: 9\u2028x: 1", "no_show": name})
    assert load(text) == clinic
    assert yaml.safe_load(text) == clinic.to_dict()


SECTIONS = """\
margin: 10%
day_variation: 0,09
appointment_types:
  - name: 010
    appointment_requests: [0.1, 0.2]
    access_norm: {fraction: 95%, within_days: 2}
    slots: 2
    bookable: [[1, 1, 0, 0], [0, 0, 0, 0]]
calendar:
  start: 29/03/2027
  waiting: {ordinary: 4, "010": 1}
  holidays: [2027-04-05,2027-04-06, NO, {from: 2027-05-03, to: 2027-05-04}]
  changes:
    - {from: 2027-04-19, to: 2027-04-23, resources: 0}
fitted:
  log: 2024.10
  first_day: 2024-01-01
  last_day: 2024-03-31
  warnings: ["A long sentence: with a colon, a #, and 1,5 of a comma.",
    "Another one, so that they need two lines."]
"""


def test_all_sections_are_written_readably_and_read_back_also_beside_a_rate_table(load, tmp_path):
    clinic = load(TEXT + SECTIONS)
    text = clinic_text(clinic)
    assert load(text) == clinic and yaml.safe_load(text) == clinic.to_dict()
    assert max(map(len, text.splitlines())) <= 110 and "      - [1, 1, 0, 0]  # Mon\n" in text
    assert (clinic.fitted.log, clinic.calendar.holidays[2]) == ("2024.10", "NO")
    (tmp_path / "rates.csv").write_text("Mon,0.2,0.6,0.5,0.1\nTue,0.4,0.1,0.3,0.5\n")
    assert load(TEXT.partition("walk_in_rates")[0] + "walk_in_rates: rates.csv\n" + SECTIONS) == clinic


def test_a_named_encoding(load, tmp_path):
    with pytest.raises(cas.InputError, match=r"clinic\.yaml#encoding="):
        load(TEXT.replace("Röntgen", "Рентген").encode("cp1251"))
    assert cas.load_clinic(tmp_path / "clinic.yaml#encoding=cp1251").name == "Рентген"


@pytest.mark.parametrize("path", sorted(PARAMS.glob("pattern_?.yaml")), ids=lambda path: path.name)
def test_shipped_files_read_as_plain_yaml_does(path, tmp_path):
    clinic = cas.load_clinic(path)
    assert clinic == cas.Clinic.from_dict(yaml.safe_load(path.read_text(encoding="utf-8")))
    cas.save_clinic(clinic, tmp_path / "copy.yaml")
    assert cas.load_clinic(tmp_path / "copy.yaml") == clinic


def test_loading_needs_no_pandas():
    code = "import sys, cas_core; cas_core.load_clinic(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, PARAMS / "pattern_1.yaml"], check=True)
