"""Drives a `Page` by the messages that a browser would send."""

import datetime
import html
import json
import re
from html.parser import HTMLParser

from ipywidgets.embed import dependency_state
from reports.samples import PATIENT


class Forms(HTMLParser):
    """What a browser would send for each form, by its action, if the user changed nothing."""

    def __init__(self, text):
        super().__init__()
        self.forms, self.fields, self.select = {}, {}, None
        self.feed(text)

    def handle_endtag(self, tag):
        self.fields = {} if tag == "form" else self.fields

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name") or ""
        if tag == "form":
            self.fields = {}
            self.forms.setdefault(given["data-action"], self.fields)
        elif name.endswith("[]"):
            self.fields.setdefault(name[:-2], []).extend([given["value"]] * ("checked" in given))
        elif tag == "select":
            self.select = name
        elif tag == "option" and (self.select not in self.fields or "selected" in given):
            self.fields[self.select] = given["value"]
        elif name:
            self.fields[name] = given.get("value", "")


def act(page, part, action, *arguments):
    page.handle(part, {"action": action, "arguments": list(arguments)})
    page.wait()
    assert "went wrong" not in text(page, "status")
    return text(page, "status")


def submit(page, part, action, **typed):
    act(page, "bar", "show", part)
    return act(page, part, action, Forms(page.panels[part].html).forms[action] | typed)


def upload(page, part, kind, name, content):
    for piece in (content[:50], content[50:]):
        page.panels[part]._handle_custom_msg({"part": name}, [memoryview(piece)])
    page.panels[part]._handle_custom_msg({"upload": kind, "error": None}, [])
    page.wait()
    return text(page, "status")


def text(page, part):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.panels[part].html)).split())


def saveable(page):
    """All widget state, which is what a notebook can save."""
    return json.dumps(dependency_state(page))


def rich_log(weeks=12):
    """Per weekday two walk-ins, a booked visit, a cancelled one and, on Mondays, a no-show; two rows each."""
    rows = ["Patient,Visit,Arrived,Booked on,Minutes,Exam,Status"]
    for number in range(7 * weeks):
        day = datetime.date(2024, 1, 1) + datetime.timedelta(number)
        earlier = day - datetime.timedelta(7)
        visits = [
            ("08:10", day, "Knee", "Seen"),
            ("09:40", day, "Knee", "Seen"),
            ("09:10", earlier, "Heart", "Seen"),
        ]
        visits += [("08:30", earlier, "Knee", "Cancelled")] + [("08:45", earlier, "Knee", "No-show")] * (
            day.weekday() == 0
        )
        for place, (time, booked, exam, status) in enumerate(visits * (day.weekday() < 5)):
            rows += [
                f"{PATIENT}-{number}{place},V{number}-{place},{day} {time},{booked},25,{exam},{status}"
            ] * 2
    return "\n".join(rows).encode()


HOURS = {"opens": "08:00", "closes": "11:00", "slot_minutes": "30"}
