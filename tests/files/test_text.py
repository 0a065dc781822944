import pytest

from glimpy.errors import GlimError
from glimpy.files.text import decode, read_text

SCRIPT = "$units 2 ! Århus, 5 €\n$data y $read 1 2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"],
)
def test_encoding_and_line_ends_make_no_difference(encoding, line_end):
    assert decode(SCRIPT.replace("\n", line_end).encode(encoding), "a") == SCRIPT


@pytest.mark.parametrize("ending", [b"\x1a", b"\x1a\r\n", b"\x1a\x1a\x1a\x1a", b"\0\0"])
def test_end_of_file_padding_is_dropped(ending):
    assert decode(b"$stop\n" + ending, "a") == "$stop\n"


def test_one_windows_letter_does_not_spoil_a_utf8_file():
    assert decode("Køge Århus ".encode() + b"caf\xe9", "a") == "Køge Århus café"


def test_marks_of_joined_files_are_dropped():
    assert decode("a\n".encode("utf-8-sig") * 2, "a") == "a\na\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (bytes(range(256)), "'a' is not a text file"),
        (b"one line\nand then\0 another", "line 2 holds a zero byte"),
        ("a\nb".encode("utf-16")[:-1], "line 2 of 'a' is not valid utf-16"),
    ],
)
def test_what_is_not_text_is_a_fault(data, cause):
    with pytest.raises(GlimError, match=cause):
        decode(data, "a")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "Ships.csv").touch()
    with pytest.raises(GlimError, match="no file .*ships.cvs'; did you mean 'Ships.csv'"):
        read_text(str(tmp_path / "ships.cvs"))


def test_a_folder_is_a_fault(tmp_path):
    with pytest.raises(GlimError, match="is a folder"):
        read_text(str(tmp_path))
