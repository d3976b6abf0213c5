"""A small valid file of every kind, each with the reader that takes it."""

import json

from allocation.billing.payments.camt import read_statements
from allocation.readers import ReadOptions, read_files
from allocation.readers.feeder import read_bus_list, read_feeder
from allocation.readers.names import Column, Names
from allocation.readers.setup_file import read_setup_file
from allocation.readers.tables.records import read_records
from decision.ranking.count import count
from decision.ranking.record_file import read_record
from tests.readers.formats.test_operators import GIORNO, LAYOUTS
from tests.readers.text.test_damaged_documents import BOOK, TEXTS
from tests.support import camt
from tests.support import documents as make

_AUTUMN = [f"2025-10-26 {hour:02}:{minute:02}" for hour in (1, 2, 2, 3) for minute in (0, 30)]
_LONG = "timestamp,meter,import_kwh,export_kwh\n" + "".join(
    f"{stamp},{meter},0.{n},0\n" for meter in "ab" for n, stamp in enumerate(_AUTUMN)
)
_WIDE = [["timestamp", "a", "roof"], *([stamp, "1.5", "-2"] for stamp in _AUTUMN)]
_REGISTER = "Date;Time;Import meter reading (kWh);Status\n" + "".join(
    f"13.06.2025;{hour}:00;100{hour},5;estimated\n" for hour in range(6)
)
_LIST = [
    ["name", "joined", "units"],
    ["Ana", "13.06.2025", "1,50 €"],
    ["Bo", "1.7.2025", "2.000,-"],
]
_FEEDER = [
    ["from_bus", "to_bus", "r_ohm", "x_ohm", "rating_kva", "cost"],
    ["grid", "1", "0,05", "0,01", "100", "1.200,50"],
    ["1", "2", "0,1", "0", "50", "300"],
    ["1", "3", "0,2", "0,02", "50", "0"],
]
_BUSES = [["meter", "bus"], ["ana", "2"], ["bo", "3"], ["roof", ""]]
_SETUP = """timezone = "Europe/Vienna"
currency = "EUR"
window = "all"
plant = { meters = ["roof"], kwp = 30 }
prices = { buy = 0.28, sell = 0.07 }
costs = { assets = 2400, service = 300, network = 90, per = "year" }
battery = { capacity_kwh = 20, power_kw = 10, efficiency = 0.95 }
shares = { ana = 3, bo = 1 }
[network]
capacity_kw = 50
threshold = 0.8
feeder = "feeder.csv"
voltage_kv = 0.4
bills_losses = true
buses = { ana = 2, bo = "3" }
[members.bo]
joined = 2025-03-15
[methods.fixed_price]
price = 0.16
"""
_VOTE = {
    "criteria": [{"name": "fair", "better": "higher"}, {"name": "cheap", "better": "lower"}],
    "methods": {"one": [1, 0.5], "two": [0.2, 3]},
    "seed": 1,
}
_VOTERS = [
    {"groups": [{"name": "A", "voters": 2, "weights": [0.7, 0.3]}]},
    {
        "concerns": {"fair": ["fair"], "cheap": ["cheap"]},
        "ballots": [
            {"receipt": "a", "ticked": ["fair"]},
            {"receipt": "b", "comparisons": [["fair", "cheap", 3]]},
        ],
    },
]
_OPTIONS = [
    {},
    {"decimal_mark": "comma", "date_order": "day-first", "step_minutes": 15},
    {"decimal_mark": "point", "values": "cumulative", "unit": "kWh", "encoding": "cp1252"},
    {"stamps": "end", "values": "interval", "unit": "kW", "step_minutes": 60},
]


def meter_file(content, chance):
    options = ReadOptions(
        timezone="Europe/Vienna", plant_meters={"roof"}, **chance.choice(_OPTIONS)
    )
    return list(read_files("x", content, options))


def member_list(content, _chance):
    records = read_records("x", content, [Column(name) for name in _LIST[0]])
    return records.dates("joined"), records.decimals("units")


def feeder_table(content, _chance):
    return read_feeder("x", content)


def bus_list(content, _chance):
    return read_bus_list("x", content, Names(["ana", "bo", "roof"]), Names("123"))


def setup_file(content, _chance):
    return read_setup_file("x", content)


def vote_record(content, _chance):
    return count(read_record(content))


def bank_statement(content, _chance):
    return read_statements("x", content)


def _table(rows):
    return "".join(";".join(row) + "\n" for row in rows)


def seeds():
    detail = camt.detail(text="Bill 7", reference="RF18539007547034", name="Ana", iban=camt.ACCOUNT)
    statement = camt.statement(camt.entry("12.50", detail), camt.entry("-3", ref="r2"))
    by_reader = {
        meter_file: [
            *(content for content, _expected in LAYOUTS.values()),
            *(text for name, text in TEXTS.items() if name != "eda"),
            *(_LONG, _LONG.encode("utf-16"), _table(_WIDE), _REGISTER, BOOK),
            GIORNO + "26/10/2025" + ";0,25" * 96 + "\n",
            "Data;Hora;Consumo registado (kW);Estado\n2025/06/02;00:15;1,2;Real\n",
            make.workbook(Readings=_WIDE),
            make.ods("".join(make.ods_row(*row) for row in _WIDE)),
            make.archive({"a.csv": _LONG, "b/c.xml": TEXTS["sdat-ch"]}),
        ],
        member_list: [_table(_LIST), make.workbook(List=_LIST)],
        feeder_table: [_table(_FEEDER), make.workbook(Feeder=_FEEDER)],
        bus_list: [_table(_BUSES), make.workbook(Buses=_BUSES)],
        setup_file: [_SETUP],
        vote_record: [json.dumps(_VOTE | voters, indent=1) for voters in _VOTERS],
        bank_statement: [statement, make.archive({"a.xml": statement})],
    }
    return {
        reader: [one.encode() if isinstance(one, str) else one for one in files]
        for reader, files in by_reader.items()
    }
