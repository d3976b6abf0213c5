import csv
import json
from datetime import datetime

import numpy as np
import pytest

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers import read_file
from allocation.readers.intervals.modelled import scale_to_period
from community_portal.cli import main
from tests.support.machine import reference_file
from tests.support.reading import fault, read, refusal, slots

OLD = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"\n'
NEW = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'


def instant(text):
    return int(datetime.fromisoformat(text + "Z").timestamp())


def old(*rows):
    return OLD + "".join(f'"{d} {h:02}:00 - {d} {h + 1:02}:00","{p}","EUR"\n' for d, h, p in rows)


def new(day, *rows):
    line = '"{0} {1} - {0} {2}","BZN|AT","Sequence Sequence {4}","{3}","999"\n'
    return NEW + "".join(line.format(day, *row, 1) for row in rows)


def per_mwh(text):
    prices = read(text).prices
    values = [None if np.isnan(p) else round(p * 1000, 6) for p in prices.per_kwh]
    return prices.start_s, prices.step_s // 60, values


def test_a_real_year_of_prices_is_every_priced_row_in_order(capsys):
    path = reference_file("meter-files/entsoe_old_FR_2022.csv")
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    expected = [float(row[1]) / 1000 for row in rows if row[1]]
    prices = read_file("x", path).prices
    assert (len(expected), prices.start_s) == (8760, instant("2021-12-31T23:00"))
    assert (prices.step_s, prices.currency) == (3600, "EUR")
    assert prices.per_kwh.tolist() == pytest.approx(expected)
    assert main(["read", str(path), "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    assert output["series"] == []
    assert output["prices"][0]["mean_per_kwh"] == pytest.approx(sum(expected) / 8760)


def test_old_prices_unpublished_negative_and_forced_to_24_rows():
    spring = old(*(("30.03.2025", h, p) for h, p in enumerate([-5.5, "-", 7, 8, "-"])))
    assert per_mwh(spring) == (instant("2025-03-29T23:00"), 60, [-5.5, None, 8])
    assert read(spring).warnings[0] == fault("skipped_hour_left_out")
    autumn = old(*(("26.10.2025", h, h) for h in range(5)))
    assert per_mwh(autumn) == (instant("2025-10-25T22:00"), 60, [0, 1, 2, None, 3, 4])
    equal = old(*(("26.10.2025", h, 9) for h in (1, 2, 2, 3)))
    assert per_mwh(equal)[2] == [9] * 4


def test_new_prices_across_the_autumn_change_and_a_change_of_step():
    text = new(
        "26/10/2025",
        ("01:00:00", "02:00:00 (CEST)", 1),
        ("02:00:00 (CEST)", "02:30:00 (CEST)", 2),
        ("02:30:00 (CEST)", "02:00:00 (CET)", 3),
        ("02:00:00 (CET)", "02:30:00 (CET)", 4),
        ("02:30:00 (CET)", "03:00:00", 5),
        ("03:00:00", "03:30:00", 6),
    )
    second = new("26/10/2025", ("03:00:00", "03:30:00", 77)).replace("ce 1", "ce 2")
    assert per_mwh(text + second) == (instant("2025-10-25T23:00"), 30, [1, 1, 2, 3, 4, 5, 6])
    assert read(text + second).warnings[0] == fault("several_auctions", number=1)
    assert refusal(text + second.replace("|AT", "|CH")) == fault("mixed_markets")


def test_prices_in_utc_without_the_currency_column():
    text = "MTU (UTC);Day-ahead Price [GBP/MWh]\n01.02.2025 00:00 - 01.02.2025 00:15;12,5\n"
    assert per_mwh(text) == (instant("2025-02-01T00:00"), 15, [12.5])
    assert read(text).prices.currency == "GBP"
    assert refusal(text.replace("12,5", "-")) == fault("no_prices")


def test_real_irradiance_gives_a_modelled_kilowatt_peak():
    path = reference_file("meter-files/pvgis_v5_excerpt.csv")
    rows = [line.split(",") for line in path.read_text().splitlines() if line.startswith("2016")]
    expected = [sum(map(float, row[1:4])) / 1000 * 0.8 for row in rows]
    found = read_file("x", path)
    assert slots(found) == {(None, "export"): [("2016-01-01 00:00", 60, pytest.approx(expected))]}
    assert (found.is_modelled, found.modelled_kwp) == (True, 1)
    assert Quality.MEASURED not in found.series[0].quality


@pytest.mark.parametrize(
    ("header", "cells", "kwh", "kwp"),
    [
        ("time,P,G(i),H_sun,T2m,WS10m,Int", "4200.5,900,1,2,3,0", 4.2005, 5.5),
        ("time,G(i),H_sun,T2m,WS10m,Int", "500,1,2,3,0", 0.4, 1),
        ("Date,Bi,Di,Ri,As,Tamb,W10,Int.", "400,90,10,1,2,3,0", 0.4, 1),
    ],
)
def test_pvgis_layouts(header, cells, kwh, kwp):
    found = read(
        "Slope: 30 deg.\nNominal power of the PV system (c-Si) (kWp):\t5.5\n"
        f"{header}\n20200601:1155,{cells}\n20200601:1255,{cells}\n\nP: power, in W\n\nPVGIS\n"
    )
    assert slots(found) == {(None, "export"): [("2020-06-01 11:00", 60, [kwh, kwh])]}
    assert found.modelled_kwp == kwp


def test_a_typical_year_is_named():
    text = "month,year\n1,2018\ntime(UTC),T2m,RH,G(h),Gb(n)\n20180101:0000,1,2,0,0\n"
    assert refusal(text) == fault("typical_year")


def laid(first_year_hours, start, end, step_s=3600):
    """A model from 2019 whose n-th hour holds 400 n mWh for 2 kWp, laid out for 3 kWp."""
    energy, quality = np.arange(first_year_hours) * 400, np.ones(first_year_hours, np.uint8)
    model = Series(None, Direction.EXPORT, instant("2019-01-01T00:00"), 3600, energy, quality)
    span = {"start_s": instant(start), "end_s": instant(end), "step_s": step_s}
    return scale_to_period(model, **span, modelled_kwp=2, kwp=3)


def test_a_modelled_year_is_laid_on_by_date_and_scaled():
    year = laid(8760, "2025-01-01T00:00", "2026-01-01T00:00")
    assert year.milli_wh.tolist() == [600 * hour for hour in range(8760)]
    leap = laid(8760, "2024-02-28T00:00", "2024-03-02T00:00").milli_wh[::24] / 600 / 24
    assert leap.tolist() == [58, 58, 59]
    turn = laid(8760, "2024-12-31T23:30", "2025-01-01T01:30", 1800)
    assert turn.milli_wh.tolist() == [8759 * 300, 0, 0, 300]


def test_a_model_of_several_years_gives_its_own_hour_or_the_latest():
    assert laid(9000, "2019-01-01T05:00", "2019-01-01T06:00").milli_wh[0] == 600 * 5
    assert laid(9000, "2030-01-01T05:00", "2030-01-01T06:00").milli_wh[0] == 600 * 8765


def test_dates_that_the_model_lacks_are_missing():
    assert laid(2, "2025-01-01T01:00", "2025-01-01T03:00", 1800).quality.tolist() == [
        1,
        1,
        255,
        255,
    ]


@pytest.mark.parametrize("spelling", ["2987.78", "2987,78", "2,987.78", "2.987,78"])
def test_a_price_above_a_thousand_is_the_same_in_every_spelling(spelling):
    assert per_mwh(old(("04.04.2022", 8, spelling)))[2] == [2987.78]
