"""Real downloads, against totals and spans that were worked out without these readers."""

import csv
import io
import json
from datetime import datetime

import pytest

from allocation.readers import ReadOptions, read_file
from tests.support.machine import reference_file

SAMPLES = {
    "enedis_sge_hdm_2022.csv": "enedis",
    "spain-cnmc_cnmc_2020-02.csv": "spain-cnmc",
    "netz-noe_2023_spring_dst.csv": "netz-noe",
    "wiener-netze_2023_both_dst.csv": "wiener-netze",
    "linz-netz_2022-10-30_autumn_dst.csv": "linz-netz",
    "fluvius_nl_2021-10_autumn_dst.csv": "fluvius",
    "esb-hdf_kw_2024.csv": "esb-hdf",
    "octopus_api_dump_autumn_dst.csv": "octopus",
    "homewizard_p1_2022-09.csv": "homewizard",
    "dsmr-reader_hourly_2024.csv": "dsmr-reader",
    "e-distribuzione_2024-09.csv": "e-distribuzione",
}


def resaved(content):
    """Upper-case titles, tabs, rows padded to one width, CRLF and UTF-16."""
    text = content.decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=";" if ";" in text[:200] else ","))
    rows[0] = [title.upper() for title in rows[0]]
    width, out = max(map(len, rows)), io.StringIO()
    csv.writer(out, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    return out.getvalue().encode("utf-16")


@pytest.mark.parametrize("form", ["as downloaded", "with its zone", "resaved"])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_real_file_gives_its_totals_and_span(name, form):
    expected = json.loads(reference_file("meter-files/expected.json").read_text())[name]
    content = reference_file(f"meter-files/{name}").read_bytes()
    options = ReadOptions(timezone=expected["timezone"] if form == "with its zone" else None)
    meter_file = read_file("x", resaved(content) if form == "resaved" else content, options)
    assert meter_file.format_id == SAMPLES[name]
    wanted = {(one["meter"], one["direction"]): one for one in expected["series"]}
    assert {(s.meter, s.direction) for s in meter_file.series} == set(wanted)
    for key, one in wanted.items():
        parts = [s for s in meter_file.series if (s.meter, s.direction) == key]
        assert sum(part.total_kwh for part in parts) == pytest.approx(one["kwh"], abs=0.00051)
        assert parts[0].start_s == datetime.fromisoformat(one["start"]).timestamp()
        assert parts[-1].end_s == datetime.fromisoformat(one["end"]).timestamp()
