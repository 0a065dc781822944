import datetime

import polars as pl
import pytest

from glimpy.errors import GlimError


@pytest.fixture
def parquet(tmp_path):
    columns = {
        "Person years": [1.5, None, float("inf")],
        "dose": pl.Series(["low", "high", None], dtype=pl.Enum(["low", "high"])),
        "code": ["10", "9", "NA"],
        "seen": [datetime.date(2024, 2, 1), None, datetime.date(2023, 5, 6)],
        "open": [True, False, None],
        "nested": [[1], [2], [3]],
    }
    pl.DataFrame(columns).write_parquet(tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


def test_parquet_keeps_its_types(read, parquet):
    table = read(parquet)
    assert table.columns == {
        "person_years": [1.5, None, None],
        "dose": ["low", "high", None],
        "code": ["10", "9", "NA"],
        "seen": ["2024-02-01", None, "2023-05-06"],
        "open": [1, 0, None],
    }
    assert (table.levels["dose"], table.levels["code"]) == (("low", "high"), ("9", "10", "NA"))
    assert "PERSON_YEARS has infinite values" in table.warnings
    assert "NESTED" in table.warnings


def test_a_truncated_parquet_file_is_a_fault(read, parquet):
    with pytest.raises(GlimError, match="damaged Parquet"):
        read(parquet.read_bytes()[:-20])
