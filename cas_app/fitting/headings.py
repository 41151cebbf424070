"""What a column's name suggests that it holds. A hint only: no figure rests on a name alone."""

import re

from cas_app.files.cells import plain

# A word of five letters or more also counts as part of a longer one, as in "Aankomsttijd".
_WORDS = {
    "moment": "date datum fecha data dag day time tijd zeit heure hora ora czas hour hr uur stamp at when",
    "arrival": """arriv checkin checkedin regist admit admiss entry present aankomst binnen ankunft llegada
        chegada""",
    "booking": """booked booking created request order referr scheduled scheduling made entered geboekt aanvra
        gemaakt buchung gebucht anmeld demande solicit prenot""",
    "appointment": "appointment appt scheduled slot planned afspraak gepland termin rendezvous rdv cita",
    "wanted": "wanted desired preferred due target earliest recall gewenst streef wunsch souhait",
    "exam": "exam examination procedure study protocol onderzoek verrichting untersuchung",
    "start": "start begin began debut inicio inizio aanvang",
    "end": """end ende ended finish complet depart dischar checkout out stop left eind einde eindtijd vertrek
        fin fine salida""",
    "duration": "durat duur dauer duree durac durata length minut min mins sec secs second",
    "wait": "wait waiting wacht warte delay lead late",
    "count": """count counts n arrivals visits patients attendances calls volume total totaal walkins qty
        quantity freq frequency aantal anzahl cantidad antal liczba""",
    "visit": "visit encounter csn episode accession case bezoek fall fallnr sejour attendance",
    "number": "id ids no nr num number nummer numero key mrn bsn nhs ssn",
    "status": "status outcome show noshow attended dna cancel statut estado stato resultaat",
    "kind": "type typ tipo kind soort art class categor priori urgen exam procedure modality walkin",
    "place": "unit department dept clinic site locat afdeling abteilung room ward scanner source route",
    "name": """name surname firstname lastname naam achternaam nom nombre nome initials birth dob born geboor
        geburt naissance address adres street zip postc phone tel mail email comment note notes remark
        opmerking""",
    "person": """who wie patient pt pacient pacjent pazient client person doctor arts physician provider staff
        user by""",
    "measure": "age leeftijd alter year month week day weekday hour score level triage esi weight",
}


def words_of(name: str) -> list[str]:
    """Those of "checkInTime" or "Duration (min)"."""
    return re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def says_only(name: str, role: str) -> bool:
    """Whether a name has this role and no other subject, unlike "sms_count"."""
    neutral = {"of", "per", "no", "nr", "num", "number", "patient", "visit", "arrival", "walk", "in", "ins"}
    rest = [word for word in words_of(name) if word not in neutral]
    return suggests(name, role) and all(suggests(word, role, "moment") for word in rest)


def suggests(name: str, *roles: str) -> bool:
    """Whether a column's name has a word of one of these roles."""
    words = words_of(name)
    joined = "".join(words)
    return any(
        word in words or (len(word) > 4 and word in joined) for role in roles for word in _WORDS[role].split()
    )
