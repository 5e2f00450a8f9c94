import pytest
from openpyxl import Workbook


@pytest.fixture
def saved(tmp_path):
    """Save text as a file, byte for byte."""

    def save(text, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def saved_workbook(tmp_path):
    """Save lists of rows as the sheets of a workbook."""

    def save(**sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
