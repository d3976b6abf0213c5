"""However a plain layout is saved again, it reads as the clean file does, with no question."""

import csv
import io
import random
from datetime import datetime, timedelta

import pytest

from tests.support.documents import as_xlsx
from tests.support.reading import read, slots

HEADERS = [
    ("TIMESTAMP", "Date", "Time", "Meter", "Import_kWh", "Export_kWh"),
    ("Zeitstempel", "Datum", "Uhrzeit", "Zähler", "Bezug (kWh)", "Einspeisung (kWh)"),
    ("Horodatage", "Date", "Heure", "Compteur", "Soutirage kWh", "Injection kWh"),
    ("Fecha y hora", "Fecha", "Hora", "Contador", "Consumo_kWh", "Exportación_kWh"),
    ("Tijdstip", "Datum", "Tijd", "Meter", "Afname [kWh]", "Injectie [kWh]"),
]
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
METERS = ["Zoë", "Meter 2", "Dag", "Solar", "Costa", "007"]
TIMES = [datetime.fromisoformat("2025-06-13T23:00") + timedelta(minutes=15 * n) for n in range(8)]


def resaved(rng, titles, rows):
    """`rows` start with a datetime; their other cells are texts and numbers."""
    stamp, *date_and_time = titles[:3]
    is_split = rng.random() < 0.4
    header = [*(date_and_time if is_split else [stamp]), *titles[3:]]
    above = rng.choice([[], [["Readings"], []]])
    if rng.random() < 0.25:
        cells = [[*([t.date(), t.time()] if is_split else [t]), *rest] for t, *rest in rows]
        return as_xlsx([*above, header, *cells])
    day, clock, mark = rng.choice(DAYS), rng.choice(CLOCKS), rng.choice(".,")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"))
    writer.writerows([*above, header])
    for moment, *rest in rows:
        parts = [moment.strftime(day), moment.strftime(clock)]
        spelled = [c if isinstance(c, str) else str(c).replace(".", mark) for c in rest]
        writer.writerow([*(parts if is_split else [" ".join(parts)]), *spelled])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(60))
def test_a_resaved_file_gives_the_clean_result(seed):
    rng = random.Random(seed)
    titles, meters = rng.choice(HEADERS), rng.sample(METERS, 3)
    net = {(m, t): rng.randint(-200, 200) / 100 for t in TIMES for m in meters}
    expected = {
        (m, direction): [("2025-06-13 21:00", 15, [max(sign * net[m, t], 0) for t in TIMES])]
        for m in meters
        for direction, sign in (("import", 1), ("export", -1))
    }
    if seed % 2:
        rows = [[t, m, max(kwh, 0), max(-kwh, 0)] for (m, t), kwh in net.items()]
    else:
        titles, rows = [*titles[:3], *meters], [[t, *(net[m, t] for m in meters)] for t in TIMES]
    meter_file = read(resaved(rng, titles, rows), timezone="Europe/Vienna")
    assert slots(meter_file) == expected
    assert meter_file.format_id == ("long" if seed % 2 else "wide")
