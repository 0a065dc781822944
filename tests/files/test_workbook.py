import datetime
import sys

import openpyxl
import pytest

from glimpy.errors import GlimError


@pytest.fixture
def book(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.title = "Empty"
    sheet = workbook.create_sheet("Rates")
    sheet["B2"] = "Rates by city"
    rows = [
        ["City", "Rate", "Seen", "Open", "Cases"],
        ["Køge", 1 / 3, datetime.date(2024, 2, 1), True, 1],
        ["Århus", 1.234e-12, datetime.date(2023, 5, 6), False, "two"],
        ["Køge", 1.234, None, True, 3],
    ]
    for line, row in enumerate(rows, start=4):
        for place, value in enumerate(row, start=2):
            sheet.cell(line, place, value)
    other = workbook.create_sheet("Other")
    other.append(["y"])
    other.append([5])
    workbook.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_sheet_is_read_like_a_text_table(read, book):
    table = read(book)
    assert table.columns == {
        "city": ["Køge", "Århus", "Køge"],
        "rate": [1 / 3, 1.234e-12, 1.234],
        "seen": ["2024-02-01", "2023-05-06", None],
        "open": [1, 0, 1],
        "cases": [1, None, 3],
    }
    assert "'two' on row 6" in table.warnings
    assert "'Other'" in table.notes


def test_a_sheet_is_chosen_by_name_or_number(read, book):
    assert read(book, sheet="other").columns == read(book, sheet=3).columns == {"y": [5]}
    with pytest.raises(GlimError, match="did you mean Rates"):
        read(book, sheet="rate")


def test_a_damaged_workbook_is_a_fault(read, book):
    with pytest.raises(GlimError, match="damaged"):
        read(book.read_bytes()[:2000])


def test_a_cell_in_the_far_corner_does_not_exhaust_memory(read, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(tmp_path / "far.xlsx")
    with pytest.raises(GlimError, match="too many cells"):
        read(tmp_path / "far.xlsx")


def test_the_missing_extra_is_named(read, book, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(GlimError, match=r"\.\[excel\]"):
        read(book)


def test_text_with_decimal_commas_puts_a_point_in_doubt(read, tmp_path):
    workbook = openpyxl.Workbook()
    for row in [["x", "n"], ["0,5", "7.000"], ["1,5", 12]]:
        workbook.active.append(row)
    workbook.save(tmp_path / "a.xlsx")
    with pytest.raises(GlimError, match="decimal="):
        read(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", decimal=",").columns == {"x": [0.5, 1.5], "n": [7000, 12]}
