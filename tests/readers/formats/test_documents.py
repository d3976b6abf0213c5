"""Look-alikes of the layouts of EDA, E-REDES, NEM12, Green Button and SDAT-CH."""

import re
from datetime import datetime, timedelta

import pytest

from tests.support.documents import (
    channel,
    eda,
    feed,
    nem12_channel,
    nem12_day,
    sdat,
    usage_point,
    workbook,
)
from tests.support.reading import fault, read, refusal, slots

CONSUMED = "Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung)"
NEW_YEAR = "2025-01-01 00:00"


def quarters(first, count):
    return [datetime.fromisoformat(first) + timedelta(minutes=15 * n) for n in range(count)]


def test_eda_2024_keeps_measured_and_shared_columns_only():
    good, sevens = ["L1"] * 4, [7] * 4
    columns = [
        ("AT1", "Verbrauch lt. Messung entsprechend dem Teilnahmefaktor je ZP", sevens, good),
        ("AT1", CONSUMED, [1, 2, 0, 4], ["L1", "L2", "L0", "L3"]),
        ("AT1", "Anteil gemeinschaftliche Erzeugung", sevens, good),
        ("AT1", "Eigendeckung gemeinschaftliche Erzeugung", [0.5, 0, None, 1], good),
        ("AT1", "Eigendeckung aus erneuerbarer Energie", sevens, good),
        ("AT2", "Keine Daten verfügbar", [None] * 4, None),
        ("AT3", "Gesamte gemeinschaftliche Erzeugung", [None, 5, 6, 7], good),
        ("AT3", "Erzeugung lt. Messung entsprechend dem Teilnahmefaktor und EC-ID", sevens, good),
        ("AT3", "Restüberschuss bei EG und je ZP", sevens, good),
        ("TOTAL", CONSUMED, sevens, None),
    ]
    kinds = ("Report Filter", "Data Period", "Metering Point active")
    labels = [f"{kind} {end}" for kind in kinds for end in ("start", "end")] + ["Data Completeness"]
    stamps = quarters("2024-06-01T00:00", 4)
    other = eda([(meter, code, sevens, flags) for meter, code, _, flags in columns], stamps)
    sheets = {"Energiedaten-TF": other, "Energiedaten": eda(columns, stamps, labels=labels)}
    found = read(workbook(**sheets), timezone="Asia/Tokyo")
    assert slots(found) == {
        ("AT1", "import"): [("2024-05-31 22:00", 15, [1, 2, None, 4])],
        ("AT1", "shared"): [("2024-05-31 22:00", 15, [0.5, 0, None, 1])],
        ("AT3", "export"): [("2024-05-31 22:00", 15, [None, 5, 6, 7])],
    }
    assert found.series[0].quality.tolist() == [0, 1, 255, 1]
    assert found.warnings[-1] == fault("meters_without_readings", meters="AT2")


@pytest.mark.parametrize(
    ("stamps", "start"),
    [
        (quarters("2024-10-27T01:45", 5) + quarters("2024-10-27T02:00", 5), "2024-10-26 23:45"),
        (quarters("2024-03-31T01:00", 4) + quarters("2024-03-31T03:00", 6), "2024-03-31 00:00"),
    ],
)
def test_eda_across_a_clock_change_with_dates_as_text(stamps, start):
    values, texts = list(range(1, 11)), [f"{stamp:%d.%m.%Y %H:%M:%S}" for stamp in stamps]
    content = workbook(Energiedaten=eda([("AT1", CONSUMED, values, ["L1"] * 10)], texts))
    assert slots(read(content)) == {("AT1", "import"): [(start, 15, values)]}


def test_e_redes_solar_site_reads_one_pair_of_columns():
    titles = [
        "Consumo medido na IC, Ativa (kW)",
        "Injeção na rede medida na IC, Ativa (kW)",
        "Consumo registado (kW)",
        "Injeção registada (kW)",
    ]
    rows = [["Dados Globais"], ["CPE", "PT0002000000000001AB"], *[["Nota"]] * 12]
    rows += [
        ["Data", "Hora", *(cell for title in titles for cell in (title, "Estado"))],
        ["2025/01/01", "23:45", 8, "Real", 12, "Real", "1,2", "Estimado", "2", "Real"],
        ["2025/01/02", "00:00", 8, "Real", 12, "Real", "0,4", "Real", 1.2, "Estimada"],
    ]
    content = workbook(**{"Dados de Energia": rows})
    found = read(content, timezone="Europe/Vienna")
    assert slots(found) == {
        ("PT0002000000000001AB", "import"): [("2025-01-01 23:30", 15, [0.3, 0.1])],
        ("PT0002000000000001AB", "export"): [("2025-01-01 23:30", 15, [0.5, 0.3])],
    }
    assert [series.quality.tolist() for series in found.series] == [[1, 0], [0, 1]]
    assert found.warnings[0] == fault("rival_column")
    other = read(content, column=titles[0], timezone="Atlantic/Azores").series
    assert [series.total_kwh for series in other] == [4, 6]
    assert other[0].start_s == found.series[0].start_s + 3600


def test_nem12_adds_registers_and_leaves_reactive_energy_out():
    text = (
        nem12_channel("E1") + nem12_day(20250101, ".5")
        + nem12_channel("E2", "Wh", "15") + nem12_day(20250101, 100, count=96)
        + nem12_channel("Q1", "KVARH") + nem12_day(20250101, 9)
        + nem12_channel("B1", "KWH", "05") + nem12_day(20250101, 1, count=288)
        + "500,O,S01,20250102,\n"
    )  # fmt: skip
    for form in (text, text.replace("\n", ",,,\r\n"), text.replace(",A,,,", "")):
        assert slots(read(form)) == {
            ("NMI1", "import"): [("2024-12-31 14:00", 30, [0.7] * 48)],
            ("NMI1", "export"): [("2024-12-31 14:00", 5, [1] * 288)],
        }
    assert slots(read(text.replace(",", ";").replace(".", ","))) == slots(read(text))
    assert slots(read(text, timezone="Australia/Perth"))["NMI1", "export"][0][0].endswith("16:00")
    assert slots(read(text, timezone="Australia/Sydney")) == slots(read(text))


def test_nem12_quality_corrections_and_a_change_of_step():
    text = (
        "100,NEM12,202501090000,A,B\n" + nem12_channel()
        + nem12_day(20250101, 2, updated=20250105000000)
        + nem12_day(20250101, 1, "E52", updated=20250102000000)
        + nem12_day(20250102, 0, "N")
        + nem12_day(20250103, 1, "V") + "400,1,2,S14,1,\n400,3,47,A\n400,48,48,N\n"
        + nem12_channel(minutes="15") + nem12_day(20250104, 1, count=96) + "900\n"
    )  # fmt: skip
    first, second = read(text).series
    assert first.quality.tolist() == [0] * 48 + [255] * 48 + [1, 1] + [0] * 45 + [255]
    assert (first.total_kwh, second.total_kwh) == (96 + 47, 96)
    assert (second.start_s, second.step_s) == (first.end_s, 900)


def test_nem12_marks_a_sum_that_lacks_one_register():
    text = nem12_channel() + nem12_day(20250101, 1) + nem12_channel("E2")
    found = read(text + nem12_day(20250101, 0, "N"))
    assert (found.series[0].total_kwh, set(found.series[0].quality)) == (48, {1})
    assert found.warnings[0] == fault("register_incomplete")


def test_green_button_follows_links_and_scales():
    found = read(
        feed(
            channel(1, 1, [1500000, 250000], powerOfTenMultiplier=-3),
            channel(1, 2, [100, 0], flowDirection=19, quality=8),
            channel(1, 3, [9000], step_s=86400),
            channel(2, 1, [300, -200], flowDirection=4, step_s=900),
            channel(3, 1, [5, 5], uom=169),
            *(usage_point(1, "Home"), usage_point(2, "Barn"), usage_point(3, "Home", service=1)),
        ).encode("utf-16")
    )
    assert slots(found) == {
        ("Home", "import"): [(NEW_YEAR, 60, [1.5, 0.25])],
        ("Home", "export"): [(NEW_YEAR, 60, [0.1, 0])],
        ("Barn", "import"): [(NEW_YEAR, 15, [0.3, 0])],
        ("Barn", "export"): [(NEW_YEAR, 15, [0, 0.2])],
    }
    assert found.series[1].quality.tolist() == [1, 1]
    assert found.warnings[0] == fault("readings_left_out", kinds=re.compile("gas"))


def test_green_button_takes_the_name_it_is_given():
    assert read(feed(usage_point(1, "Home"), channel(1, 1, [1])), meter="a").series[0].meter == "a"


@pytest.mark.parametrize("version", [12, 13, 14])
def test_sdat_conditions_and_direction(version):
    volumes = {1: 1.5, 2: (2, 56), 3: (0, 21), 5: (3, 21), 6: 0, 7: ""}
    found = read(sdat(volumes, point="Production", version=version))
    assert slots(found) == {("CH1", "export"): [(NEW_YEAR, 15, [1.5, 2, None, None, 3, 0, None])]}
    assert found.series[0].quality.tolist() == [0, 1, 255, 255, 1, 0, 255]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            nem12_channel() + nem12_day(20250101, 1, count=47),
            fault("wrong_value_count", line=2, found=47),
        ),
        (
            nem12_channel() + nem12_day(20250101, 1, count=96),
            fault("wrong_value_count", line=2, found=96),
        ),
        (nem12_channel() + nem12_day(20250101, -1), fault("negative_value")),
        (nem12_channel() + nem12_day(20250231, 1), fault("invalid_date")),
        (nem12_channel() + nem12_day(20250101, "x"), fault("not_a_number", value="x")),
        (
            nem12_channel() + nem12_day(20250101, 1) + nem12_day(20250101, 2),
            fault("conflicting_values"),
        ),
        (
            nem12_channel() + nem12_day(20250101, 1) + "400,1,49,A\n",
            fault("not_a_whole_number", name="EndInterval"),
        ),
        (nem12_channel(unit="MJ") + nem12_day(20250101, 1), fault("gas_file")),
        ("100,NEM13,202501090000,A,B\n", fault("register_file")),
        (
            feed(usage_point(1, service=1), channel(1, 1, [1], uom=169)),
            fault("no_usable_readings", kinds=re.compile("gas")),
        ),
        (
            feed(channel(1, 1, [1, 2, 3], accumulationBehaviour=3)),
            fault("no_usable_readings", kinds=re.compile("totals")),
        ),
        (feed(channel(1, 1, [1], start_s=1735689601)), fault("off_grid")),
        (
            feed(channel(1, 1, [1]), channel(1, 2, [1], start_s=1735690500, step_s=900)),
            fault("overlapping_readings"),
        ),
        (feed(channel(1, 1, [1]))[:-20], fault("damaged_xml")),
        (sdat({1: 1}, sector=27), fault("gas_file")),
        (sdat({1: 1}, start="soon"), fault("invalid_time")),
        (sdat({}), fault("no_readings")),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_a_fault_is_named(content, expected):
    assert refusal(content) == expected
