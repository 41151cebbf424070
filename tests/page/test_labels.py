import pytest

import cas_core as cas
from cas_app.page.labels import in_page_words, in_words


def test_a_form_puts_its_labels_in_place_of_keys():
    message = "access_norm.fraction is 'no_show': it's days; see no_show\ndays is 3"
    labels = {"access_norm.fraction": "Norm", "no_show": "No-shows", "days": "Working days"}
    assert in_words(message, labels) == "Norm is 'no_show': it's days; see No-shows\nWorking days is 3"


def test_a_cell_without_a_name_or_a_clock_time_is_told_by_its_numbers():
    clinic = {"resources": 1, "patience_slots": 1, "access_norm": {"fraction": 0.9, "within_days": 2}}
    with pytest.raises(cas.InputError) as refusal:
        cas.Clinic.from_dict(clinic | {"appointment_requests": [1, 1], "walk_in_rates": [[1], [900]]})
    assert in_page_words(str(refusal.value)).startswith("Walk-ins on day 2 in slot 1 is 900")
