import json

import pytest

from community_portal.cli import main
from tests.support.reading import one_meter

TIMES = ["00:00", "01:00", "02:00", "03:00", "03:30", "04:00", "04:30", "05:30"]
SETTLED = ["--timezone", "Europe/Vienna", "--date-order", "day-first"]


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text(one_meter([f"01/02/2025 {time}" for time in TIMES]))
    return str(path)


def test_json_has_one_entry_for_each_meter_and_direction(path, capsys):
    assert main(["read", path, "--json", *SETTLED]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["series"] == [
        {
            "meter": "a",
            "direction": "import",
            "kwh": 36,
            "start": "2025-01-31T23:00:00Z",
            "end": "2025-02-01T05:00:00Z",
            "step_minutes": [60, 30],
            "missing": 1,
        }
    ]
    assert "readings.csv: " in output.err
    assert '"a"' in output.err


def test_the_table_is_readable(path, capsys):
    assert main(["read", path, *SETTLED]) == 0
    last_row = " ".join(capsys.readouterr().out.splitlines()[-1].split())
    assert last_row == "a import 36.000 2025-01-31 23:00 2025-02-01 05:00 60, 30 1"


@pytest.mark.parametrize(
    ("flags", "cure"), [(SETTLED[:2], "--date-order month-first"), (SETTLED[2:], "--timezone")]
)
def test_a_question_names_its_flag(path, flags, cure, capsys):
    assert main(["read", path, *flags]) == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert "readings.csv, line 2" in output.err
    assert cure in output.err


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_is_no_file_is_bad_input(name, tmp_path, capsys):
    assert main(["read", str(tmp_path / name)]) == 2
    assert str(tmp_path / name) in capsys.readouterr().err
