import argparse
import zipfile
from types import SimpleNamespace

import pytest

from allocation.errors import InputError
from community_portal.cli import compare

TABLE = "Start;Value\n2025-06-13T10:00Z;500\n2025-06-13T11:00Z;250\n"


def read_for_comparison(*arguments):
    parser = argparse.ArgumentParser()
    compare.add_arguments(parser)
    args = parser.parse_args([*map(str, arguments), "--setup", "unused.toml"])
    setup = SimpleNamespace(
        settings=SimpleNamespace(zone="UTC", sharing_key="pro_rata"), plant_meters=()
    )
    return {one.meter: one.milli_wh.tolist() for _name, one in compare._read_files(args, setup)}


def test_the_files_in_a_zip_lend_their_names_once_the_flags_answer(tmp_path):
    path = tmp_path / "homes.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("ana.csv", TABLE)
        archive.writestr("june/ben.csv", TABLE.replace("500", "100"))
    with pytest.raises(InputError, match="--unit Wh"):
        read_for_comparison(path)
    with pytest.raises(InputError, match="--direction import"):
        read_for_comparison(path, "--unit", "Wh")
    assert read_for_comparison(path, "--unit", "Wh", "--direction", "import") == {
        "ana": [500_000, 250_000],
        "ben": [100_000, 250_000],
    }
