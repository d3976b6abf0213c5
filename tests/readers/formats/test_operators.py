"""Small look-alikes of each operator's layouts. The expected values are worked out by hand."""

import pytest

from allocation.engine.core.series import Quality
from allocation.readers import ReadOptions
from allocation.readers.formats.netherlands import FORMATS
from allocation.readers.text.source import Source
from tests.support.reading import fault, question, read, refusal, slots

PRM, CUPS, AT = "01234567890123", "ES0099000000000001AB", "AT0010000000000000001000000000042"
ENEDIS = (
    "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Grandeur metier;"
    "Etape metier;Unite{};\n" + PRM + ";{};01/06/2025;02/06/2025;Energie active;{};Brut;{}\n"
)
CURVE = "Horodate;Valeur\n2025-06-02T00:30:00+02:00;1000\n2025-06-02T01:00:00+02:00;500\n"
CNMC = "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion\n"
IDE = "CUPS;FECHA-HORA;INV / VER;CONSUMO Wh;GENERACION Wh;\n"
ESB = "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n"
FLUVIUS = {
    "nl": "Van Datum;Van Tijdstip;Tot Datum;Tot Tijdstip;EAN-code;Meter;Metertype;Register;Volume;"
    "Eenheid;Validatiestatus;Omschrijving\n",
    "en": "From (date);From (time);Until (date);Until (time);EAN code;Meter;Meter type;Register;"
    "Volume;Unit;Validation status;Description\n",
    "fr": "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Type de compteur;Registre;"
    "Volume;Unité;Statut de validation\n",
}
OCTOPUS_TIMES = "2025-06-01T23:00:00+01:00, 2025-06-01T23:30:00+01:00\n"
LABELS = [f"{q // 4:02}:{q % 4 * 15:02}" for q in (*range(96), 0)]
GIORNO = ";".join(["Giorno", *(f"{LABELS[q]}-{LABELS[q + 1]}" for q in range(96))]) + "\n"
# Local midnight of 2 June 2025 in central Europe.
START = "2025-06-01 22:00"


def fluvius(language, *rows):
    head = '02/06/2025;00:00:00;02/06/2025;00:15:00;="541400000000000001";1SAG1;Digital;'
    return FLUVIUS[language] + "".join(f"{head}{row}\n" for row in rows)


def only(content, **options):
    ((stretch,),) = slots(read(content, **options)).values()
    return stretch


BOTH_WAYS = {"import": [1.25], "export": [0.5]}
LAYOUTS = {
    "enedis production, no step column": (
        ENEDIS.format("", "Courbe de charge", "Production", "W") + CURVE,
        ("enedis", PRM, 30, {"export": [0.5, 0.25]}),
    ),
    "enedis date and time": (
        "Date de la mesure;Heure de la mesure;Valeur;Statut de la mesure;PRM;Type de données;"
        "Date de début;Date de fin;Grandeur métier;Grandeur physique;Statut demandé;Unité;"
        f"Pas en minutes\n02-06-2025;00:10;600;R;{PRM};Courbe de charge;;;Consommation;PA;;W;10\n"
        "02-06-2025;00:20;1200;R\n".encode("latin-1"),
        ("enedis", PRM, 10, {"import": [0.1, 0.2]}),
    ),
    "enedis one row for each quantity": (
        "Identifiant PRM;Grandeur physique;Grandeur métier;Unité;Horodate;Valeur\n"
        f"{PRM};PA;CONS;W;2025-06-02 00:30:00;800\n{PRM};PRI;CONS;VAr;2025-06-02 00:30:00;90\n",
        ("enedis", PRM, 30, {"import": [0.4]}),
    ),
    "enedis browser extension": (
        'debut;fin;kW\n2025-06-02T00:00;2025-06-02T00:30;"1,234"\n',
        ("enedis", None, 30, {"import": [0.617]}),
    ),
    "enedis portal": (
        f";Puissance moyenne injectée\n;PRM :;{PRM}\n;;Début;Fin;Valeur (en kW)\n"
        ";;02/06/2025 00:00:00;02/06/2025 00:30:00;3\n"
        ";;02/06/2025 00:30:00;02/06/2025 01:00:00;NA\n",
        ("enedis", PRM, 30, {"export": [1.5, None]}),
    ),
    "cnmc short title": (
        f"CUPS;Fecha;Hora;Consumo;Metodo_obtencion\n{CUPS};02/06/2025;1;1,250;D\n",
        ("spain-cnmc", CUPS, 60, {"import": [1.25]}),
    ),
    "e-distribución": (
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO\n"
        f"{CUPS};02/06/2025;1;1,25;0,5;7;R\n",
        ("spain-cnmc", CUPS, 60, BOTH_WAYS),
    ),
    "e-distribución in five columns": (
        f"CUPS;Data;Hora;AE_kWh;REAL/ESTIMADO\n{CUPS};02/06/2025;1;1,25;R\n",
        ("spain-cnmc", CUPS, 60, {"import": [1.25]}),
    ),
    "datadis": (
        "cups;fecha;hora;consumo_kWh;metodoObtencion;energiaVertida_kWh;energiaGenerada_kWh;"
        f'energiaAutoconsumida_kWh\n"{CUPS}";"2025/06/02";"01:00";"1,25";"Real";"0,5";"9";"8,5"\n',
        ("spain-cnmc", CUPS, 60, BOTH_WAYS),
    ),
    "i-de": (
        "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;\n"
        f"{CUPS};2025/06/02 01:00;1;Valle;1250;500;\n",
        ("spain-ide", CUPS, 60, BOTH_WAYS),
    ),
    "netz nö community member": (
        "Messzeitpunkt;Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh);Ideeller Anteil (kWh)"
        ";Qualität;\n02.06.2025 00:15;1,250;1;0,25;4;G;\n02.06.2025 00:30;2,000;;;;G;\n",
        ("netz-noe", None, 15, {"import": [1.25, 2]}),
    ),
    **{
        f"netz nö {title}": (
            f"Messzeitpunkt;{title} (kWh);\n02.06.2025 00:15;0,5;\n",
            ("netz-noe", None, 15, {"export": [0.5]}),
        )
        for title in ("Einspeisung", "Gemessene Menge")
    },
    "wiener netze export": (
        f"Datum;Zeit von;Zeit bis;Dach - {AT} - Einspeiser [kWh];;\n"
        "02.06.2025;00:00:00;00:15:00;0,5\n",
        ("wiener-netze", AT, 15, {"export": [0.5]}),
    ),
    "wiener netze end stamps": (
        f"Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;{AT} - Verbrauch [kWh]\n"
        "2025-06-02T00:15+02:00;QH;KWH;1,25;;\n",
        ("wiener-netze", AT, 15, {"import": [1.25]}),
    ),
    "linz netz": (
        "Datum von;Datum bis;Verbrauch in kWh;Ersatzwert\n"
        "02.06.2025 00:00;02.06.2025 00:15;1,25;\n",
        ("linz-netz", None, 15, {"import": [1.25]}),
    ),
    **{
        f"fluvius {language}": (
            fluvius(language, f"{taken};1,250;kWh;Read", f"{fed};0,500;kWh;Read"),
            ("fluvius", "541400000000000001", 15, BOTH_WAYS),
        )
        for language, taken, fed in (
            ("nl", "Afname", "Injectie"),
            ("en", "Offtake Night", "Injection Night"),
            ("fr", "Prélèvement Nuit", "Injection Nuit"),
        )
    },
    "esb in kWh and kW": (
        ESB + "10001,007,1.25,Active Import Interval (kWh),01-06-2025 23:30\n"
        "10001,007,1.0,Active\xa0Export Interval (kW),01-06-2025 23:30\n",
        ("esb-hdf", "10001", 30, BOTH_WAYS),
    ),
    **{
        f"octopus with {costs.count(',')} costs": (
            f"Consumption (kwh), {costs}Start, End\n"
            f"1.25000000000000000000, {'31.5, ' * costs.count(',')}{OCTOPUS_TIMES}",
            ("octopus", None, 30, {"import": [1.25]}),
        )
        for costs in (
            "",
            "Estimated Cost Inc. Tax (p), ",
            "Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), ",
        )
    },
    **{
        f"homewizard kwh meter{phases}": (
            f"time,Import kWh,Export kWh{phases}\n2025-06-02 00:00,200,90\n"
            "2025-06-02 00:15,201.25,90.5\n",
            ("homewizard", None, 15, BOTH_WAYS),
        )
        for phases in ("", ",L1 max W,L2 max W,L3 max W")
    },
    "dsmr-reader in utc": (
        "Hour Start,Electricity 1 (low),Electricity 2 (normal),Electricity 1 Returned (low),"
        "Electricity 2 Returned (normal),Gas\n2025-06-01T22:00:00+00:00,1,0.25,0.5,0,3\n",
        ("dsmr-reader", None, 60, BOTH_WAYS),
    ),
}


@pytest.mark.parametrize("case", [lambda text: text, lambda text: text.swapcase()])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_read_without_options_in_any_letter_case(layout, case):
    content, (format_id, meter, minutes, flows) = LAYOUTS[layout]
    header, newline, rows = content.partition("\n" if isinstance(content, str) else b"\n")
    meter_file = read(case(header) + newline + rows)
    assert meter_file.format_id == format_id
    assert slots(meter_file) == {(meter, way): [(START, minutes, v)] for way, v in flows.items()}


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (
            ENEDIS.format("", "Index", "Consommation", "Wh") + "Horodate;EAS F1\n",
            fault("no_load_curve", kind="Index"),
        ),
        (
            ENEDIS.format("", "Puissance maximale", "Consommation", "VA") + CURVE,
            fault("no_load_curve", kind="Puissance maximale"),
        ),
        (
            ESB + "1,7,801.2,24 Hr Active Import Register (kWh),02-06-2025 00:00\n",
            fault("register_file"),
        ),
        (
            fluvius("nl", "Afname;1,1;kWh;Gevalideerd", "Afname;0,1;m³;Gevalideerd"),
            fault("gas_file"),
        ),
        ("Consumption (m³), Start, End\n0.1, " + OCTOPUS_TIMES, fault("gas_file")),
        ("time,Total gas used\n2025-06-02 00:00,801.2\n", fault("gas_file")),
        (ESB + "1,7,0.2,Import,02-06-2025 00:00\n", fault("unknown_read_type")),
        (CNMC + f"{CUPS};02/06/2025;25;1;R\n", fault("invalid_hour")),
        (
            "Messzeitpunkt;Verbrauch (kWh)\n01.06.2025 00:00;9\n02.06.2025 00:00;8\n",
            fault("unusual_interval"),
        ),
        (GIORNO + "02/06/2025" + ";1" * 97, fault("invalid_day_row")),
    ],
)
def test_gas_and_other_downloads_are_refused_by_name(content, named):
    assert refusal(content) == named


def test_a_declared_step_gives_way_to_the_real_one():
    text = ENEDIS.format(";Pas en minutes", "Courbe de charge", "Consommation", "W;10") + CURVE
    assert only(text) == (START, 30, [0.5, 0.25])
    assert read(text).warnings[0] == fault("declared_step_differs", declared=10)


@pytest.mark.parametrize(
    ("day", "hours", "start"),
    [
        ("26/10/2025", range(1, 26), "2025-10-25 22:00"),
        ("26/10/2025", [f"{h:02}:00" for h in range(1, 26)], "2025-10-25 22:00"),
        ("26/10/2025", [f"{h:02}:00" for h in (1, 2, *range(2, 25))], "2025-10-25 22:00"),
        ("26/10/2025", [1, 2, 3, *range(3, 25)], "2025-10-25 22:00"),
        ("02/06/2025", ["1,0", "2,0"], START),
        ("30/03/2025", range(1, 24), "2025-03-29 23:00"),
        ("30/03/2025", [1, *range(3, 25)], "2025-03-29 23:00"),
        ("30/03/2025", [1, 2, *range(4, 25)], "2025-03-29 23:00"),
        ("02/06/2025", [f"{h % 24:02}:00" for h in range(1, 25)], START),
    ],
)
def test_counted_hours_fill_days_of_23_24_and_25_hours(day, hours, start):
    text = CNMC + "".join(f"{CUPS};{day};{hour};{n};R\n" for n, hour in enumerate(hours, 1))
    assert only(text) == (start, 60, list(range(1, len(hours) + 1)))


@pytest.mark.parametrize(
    "stamps",
    [("01:00;1", "02:00;1", "02:00;0", "03:00;0"), ("01:00;1", "02:00;1", "03:00;1", "03:00;0")],
)
def test_a_summer_flag_tells_the_repeated_hour_apart(stamps):
    rows = [f"{CUPS};2025/10/26 {stamp};{n}000;;\n" for n, stamp in enumerate(stamps, 1)]
    assert only(IDE + "".join(sorted(rows))) == ("2025-10-25 22:00", 60, [1, 2, 3, 4])


def test_only_a_zone_of_the_same_operator_replaces_the_formats_own():
    text = CNMC + f"{CUPS};02/06/2025;1;1;R\n"
    assert only(text, timezone="Atlantic/Canary")[0] == "2025-06-01 23:00"
    assert only(text, timezone="Asia/Tokyo", stamps="start", unit="W") == (START, 60, [1])


def test_dates_that_a_spreadsheet_may_have_turned_round_are_asked_about():
    assert question(CNMC + f"{CUPS};6/2/2025;1;1;R\n").flag == "--date-order"


@pytest.mark.parametrize(
    "content",
    [
        CNMC + f"{CUPS};02/06/2025;1;1;R\n{CUPS};02/06/2025;2;1;E\n",
        "Messzeitpunkt;Verbrauch (kWh);Ersatzwert\n02.06.2025 00:15;1;\n02.06.2025 00:30;1;x\n",
        fluvius("nl", "Afname Dag;1;kWh;Gevalideerd")
        + '02/06/2025;00:15:00;02/06/2025;00:30:00;="541400000000000001";;;'
        "Afname Nacht;1;kWh;Geschat",
    ],
)
def test_an_operators_estimate_is_marked(content):
    (series,) = read(content).series
    assert series.quality.tolist() == [Quality.MEASURED, Quality.OPERATOR_ESTIMATE]


def test_an_assumed_direction_is_told_and_can_be_set():
    text = "Consumption (kWh), Start, End\n0.5, " + OCTOPUS_TIMES
    assert read(text).direction_is_assumed
    assert read(text).warnings[0] == fault("direction_assumed")
    chosen = read(text, direction="export", meter="roof")
    assert (list(slots(chosen)), chosen.warnings) == ([("roof", "export")], [])


def test_end_columns_tell_a_long_interval_from_a_gap():
    rows = [("00:00", "00:30"), ("00:30", "01:30"), ("01:30", "02:00"), ("02:30", "03:00")]
    text = "debut;fin;kW\n" + "".join(f"2025-06-02T{a};2025-06-02T{b};2\n" for a, b in rows)
    assert slots(read(text))[None, "import"] == [
        (START, 30, [1]),
        ("2025-06-01 22:30", 60, [2]),
        ("2025-06-01 23:30", 30, [1, None, 1]),
    ]


def test_interval_values_under_homewizards_titles_are_not_taken_for_registers():
    text = "time,Import kWh\n2025-06-02 00:00,0.2\n2025-06-02 00:15,0.3\n2025-06-02 00:30,0.4\n"
    assert not any(
        profile.recognises(Source("x", text.encode(), ReadOptions())) for profile in FORMATS
    )


@pytest.mark.parametrize(
    ("day", "cells", "kwh"),
    [
        ("30/03/2025", [1] * 8 + [2] * 84, [1] * 8 + [2] * 84),
        ("30/03/2025", [1] * 8 + [""] * 4 + [2] * 84, [1] * 8 + [2] * 84),
        ("30/03/2025", [1] * 8 + [0] * 4 + [2] * 84, [1] * 8 + [2] * 84),
        ("30/03/2025", [1] * 12 + [2] * 84, [1] * 8 + [3] * 4 + [2] * 80),
        ("26/10/2025", [1] * 12 + [2] * 88, [1] * 12 + [2] * 88),
        ("26/10/2025", [1] * 12 + [2] * 84, [1] * 12 + [None] * 4 + [2] * 84),
    ],
)
def test_a_row_for_each_day_across_the_clock_changes(day, cells, kwh):
    assert only(GIORNO + f'"{day}";' + "".join(f'"{cell}";' for cell in cells))[2] == kwh
