import pytest

from station.errors import InputError
from station.tables.text import MAX_TEXT_BYTES, read_text

GREEK = "# Αντλιοστάσιο βόρειο\nname: Παροχή αντλίας\nunit: m³/h\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((GREEK, encoding) for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
        (GREEK, "cp1253"),
        ("name: Αντλία\n", "cp1253"),
        ("name: ΠΑΡΟΧΗ\n", "cp1253"),
        ("# Насосная станция северная, расход воды и давление\n", "cp1251"),
        ("name: Förderhöhe Süd\nwater: 15 °C\n", "cp1252"),
        ("name: Blominmäki, débit, Größe\nunit: m³/h\n", "cp1252"),
    ],
)
def test_text_is_the_same_however_it_was_saved(saved, text, encoding):
    assert read_text(saved(text.replace("\n", "\r\n"), encoding)) == text


def test_a_stated_encoding_is_used(saved):
    assert read_text(saved("Přítok", "cp1250"), "cp1250") == "Přítok"


@pytest.mark.parametrize(("encoding", "message"), [("klingon", "not an encoding"), ("utf-8", "not valid utf-8")])
def test_a_wrong_encoding_is_refused(saved, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(GREEK, "cp1253"), encoding)


def test_what_is_not_a_small_text_file_is_refused(tmp_path):
    (tmp_path / "image").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    for name, message in {"absent": "no such file", ".": "a folder", "image": "not a text", "large": "limit"}.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)
