"""Tables of no known format. Two quarter hours from 10:00 UTC unless a test says otherwise."""

import pytest

from tests.support.reading import fault, question, read, refusal, slots

VIENNA = {"timezone": "Europe/Vienna"}
AT_TEN = "2025-06-13 10:00"


def table(header, *cells, stamps=("13.06.2025 12:00", "13.06.2025 12:15")):
    return "\n".join([header, *map(";".join, zip(stamps, cells, strict=True))])


def found(text, **options):
    series = slots(read(text, **VIENNA, **options))
    assert {(start, step) for ((start, step, _kwh),) in series.values()} == {(AT_TEN, 15)}
    return {key: kwh for key, ((_start, _step, kwh),) in series.items()}


@pytest.mark.parametrize(
    "header",
    [
        "Interval start;Consumption (kWh);Exported energy [kWh]",
        "Beginn;Netzbezug in kWh;Überschusseinspeisung in kWh",
        "Début;Énergie soutirée (kWh);Energie injectee (kWh)",
        "Fecha inicio;Consumo_kWh;Excedentes_kWh",
        "Data inizio;Energia prelevata kWh;Energia immessa kWh",
        "Van;Afname (kWh);Teruglevering (kWh)",
        "Início;Consumo (kWh);Injeção (kWh)",
        "Från;Förbrukning kWh;Inmatning kWh",
        "Fra;Forbrug (kWh);Solgt (kWh)",
        "Alkuaika;Kulutus (kWh);Myynti (kWh)",
        "Czas od;Energia pobrana [kWh];Energia oddana [kWh]",
        "Začátek;Odběr [kWh];Dodávka [kWh]",
        "startTime;gridImportKWh;gridExportKWh",
    ],
)
def test_titles_in_european_languages(header):
    assert found(table(header, "0,5;0", "0,25;2")) == {
        (None, "import"): [0.5, 0.25],
        (None, "export"): [0, 2],
    }


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("From;To", "13.06.2025 12:00;13.06.2025 12:15", "13.06.2025 12:15;13.06.2025 12:30"),
        ("Datum;Bis;Von", "13.06.25;12:15;12:00", "13.06.25;12:30;12:15"),
        ("Date;End time", "13 June 2025;12:15 PM", "13 June 2025;12:30 PM"),
        ("Data od", "13 czerwca 2025 12:00", "13 czerwca 2025 12:15"),
        ("Period", "13.06.2025 12:00 - 13.06.2025 12:15", "13.06.2025 12:15 - 13.06.2025 12:30"),
        ("Period", "2025-06-13 12:00-12:15", "2025-06-13 12:15-12:30"),
        ("Period", "2025-06-13T10:00Z/2025-06-13T10:15Z", "2025-06-13T10:15Z/2025-06-13T10:30Z"),
        ("Date;Time", "6/13/2025;12:00-12:15", "6/13/2025;12:15-12:30"),
        ("Start", "2025-06-13T05:00-05:00", "2025-06-13T05:15-05:00"),
        ("Start (UTC)", "2025-06-13 10:00", "2025-06-13 10:15"),
        ("Start (UTC+1)", "2025-06-13 11:00", "2025-06-13 11:15"),
        ("Start", "1749808800", "1749809700"),
        ("Start", "1749808800000", "1749809700000"),
        ("Start", "45821,5", "45821,5104"),
        ("Date;Start", "45821;12:00", "45821;12:15"),
    ],
)
def test_ways_to_give_the_time(header, first, second):
    text = table(f"{header};Usage (kWh)", "0,5", "2", stamps=(first, second))
    assert found(text) == {(None, "import"): [0.5, 2]}


@pytest.mark.parametrize("clocks", [("23:00", "24:00"), ("23", "24")])
def test_a_day_that_ends_at_24_has_end_stamps(clocks):
    text = table("Date;Hour;Usage kWh", "2", "1", stamps=[f"2025-06-13;{c}" for c in clocks])
    assert slots(read(text, **VIENNA)) == {(None, "import"): [("2025-06-13 20:00", 60, [2, 1])]}


def test_each_doubt_is_a_question_with_an_example():
    text = table("Time;Value", "400", "200", stamps=("06/07/2025 12:15", "06/07/2025 12:30"))
    right = {"unit": "W", "direction": "export", "stamps": "end", "date_order": "month-first"}
    answers = dict(VIENNA)
    for _doubt in right:
        asked = question(text, **answers)
        assert right[asked.option] in [choice.value for choice in asked.choices]
        assert any(example in refusal(text, **answers) for example in ('"400"', '"06/07/2025'))
        answers[asked.option] = right[asked.option]
    assert slots(read(text, **answers)) == {
        (None, "export"): [("2025-06-07 10:00", 15, [0.1, 0.05])]
    }


@pytest.mark.parametrize(
    ("title", "kwh"),
    [("Power (kW)", [200, 50]), ("Consumption (Wh)", [0.8, 0.2]), ("P_W", [0.2, 0.05])],
)
def test_a_quantity_beside_a_timestamp_is_no_meter(title, kwh):
    text = table(f"timestamp;{title}", "800", "200")
    assert found(text, direction="import", stamps="start") == {(None, "import"): kwh}


@pytest.mark.parametrize(
    "title",
    [
        *("Self-consumption (kWh)", "Eigenverbrauch kWh", "Shared import kWh", "Total (kWh)"),
        *("Restnetzbezug (kWh)", "Import cost", "Verbrauch (EUR)", "Reactive import (kvarh)"),
        *("Gas consumption (kWh)", "Temperature", "Net (kWh)", "Import (kW)", "Consumption kWh"),
    ],
)
def test_a_derived_column_is_never_added(title):
    text = table(f"Start;{title};Import (kWh)", "7;0,5", "9;2")
    assert found(text) == {(None, "import"): [0.5, 2]}
    assert title in read(text, **VIENNA).warnings[0]


def test_tariffs_are_added_up():
    text = table("Start;Bezug HT (kWh);Bezug NT (kWh)", "0,5;0", "0,25;2")
    assert found(text) == {(None, "import"): [0.5, 2.25]}


@pytest.mark.parametrize(
    "names", ["Meter D;Meter E", "consumer_1;producer", "Van;End", "Roof 5 kW;production"]
)
def test_names_that_resemble_titles_are_meters_in_the_wide_layout(names):
    series = found(table(f"timestamp;{names}", "1;2", "3;1"))
    assert [series[name, "import"] for name in names.split(";")] == [[1, 3], [2, 1]]


def test_an_inverter_export_is_read_at_the_grid():
    header = "Start;PV Erzeugung (kWh);Hausverbrauch (kWh);Netzbezug (kWh);Einspeisung (kWh)"
    assert found(table(header, "5;2;0;3", "1;3;2;0")) == {
        (None, "import"): [0, 2],
        (None, "export"): [3, 0],
    }


def test_directions_are_found_under_any_title():
    text = table("Start;Type;kWh", "Production;2", "Production;1")
    assert found(text) == {(None, "export"): [2, 1]}


def test_a_gas_table_is_refused():
    assert refusal(table("timestamp;Gas (m³)", "1", "2"), **VIENNA) == fault("gas_file")


def test_a_net_column_flows_both_ways():
    text = table("Start;Net (kWh)", "0,5", "-2")
    assert found(text, direction="import") == {(None, "import"): [0.5, 0], (None, "export"): [0, 2]}


def test_rival_columns_are_a_question():
    text = table("Start;Consumption raw (kWh);Consumption (kWh)", "1;3", "2;1")
    choices = [choice.value for choice in question(text, **VIENNA).choices]
    assert choices == ["Consumption raw (kWh)", "Consumption (kWh)"]
    assert found(text, column="Consumption (kWh)") == {(None, "import"): [3, 1]}


def test_a_wide_table_with_two_columns_for_each_meter():
    header = "Start;Ana import (Wh);Ana export (Wh);Ben import (Wh);Total import (Wh)"
    assert found(table(header, "100;0;300;400", "0;50;200;200")) == {
        ("Ana", "import"): [0.1, 0],
        ("Ana", "export"): [0, 0.05],
        ("Ben", "import"): [0.3, 0.2],
    }


def test_columns_for_meter_direction_unit_and_status():
    text = (
        "Zählpunkt;Von;Richtung;Wert;Einheit;Status\n"
        "A1;13.06.2025 12:00;Bezug;500;Wh;gemessen\nA1;13.06.2025 12:00;Einspeisung;4;kW;gemessen\n"
        "A1;13.06.2025 12:15;Bezug;250;Wh;geschätzt\nA1;13.06.2025 12:15;Einspeisung;2;kW;\n"
    )
    assert found(text) == {("A1", "import"): [0.5, 0.25], ("A1", "export"): [1, 0.5]}
    assert [s.quality.any() for s in read(text, **VIENNA).series] == [True, False]


def test_a_running_total_is_asked_about_unless_the_title_says_so():
    stamps = [f"13.06.2025 12:{minute}" for minute in ("00", "15", "30")]
    text = table("Zeit;Bezug (kWh)", "1500,25", "1500,75", "1502,75", stamps=stamps)
    assert question(text, **VIENNA).option == "values"
    assert found(text, values="cumulative") == {(None, "import"): [0.5, 2]}
    assert found(text.replace("Bezug", "Zählerstand Bezug")) == {(None, "import"): [0.5, 2]}


def test_title_rows_are_not_the_header():
    text = "Zeitraum;Juni\nDatum;14.06.2025\n\n" + table("Von;Verbrauch kWh", "0,5", "2")
    assert found(text) == {(None, "import"): [0.5, 2]}


def test_a_household_column_tells_the_meters_apart():
    rows = [f"2025-06-01T0{h}:00Z;{home};{h + 1}" for home in ("Ida", "Jo") for h in range(2)]
    found = slots(read("\n".join(["Beginn;Haushalt;Verbrauch (kWh)", *rows])))
    assert found == {(home, "import"): [("2025-06-01 00:00", 60, [1, 2])] for home in ("Ida", "Jo")}


def test_a_row_of_totals_may_be_labelled_in_the_first_column():
    rows = ["a,2025-06-01T00:00Z,1", "a,2025-06-01T01:00Z,2", "Total,,3"]
    found = slots(read("\n".join(["meter,timestamp,import_kwh", *rows])))
    assert found == {("a", "import"): [("2025-06-01 00:00", 60, [1, 2])]}


def test_a_table_of_gas_alone_is_named():
    rows = ["2025-06-01T00:00Z;0,2", "2025-06-01T01:00Z;0,3"]
    assert refusal("\n".join(["Beginn;Gasverbrauch (m³)", *rows])) == fault("gas_file")
