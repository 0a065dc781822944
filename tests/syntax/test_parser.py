import pytest

from glimpy.syntax import parser


@pytest.fixture
def fresh_parser(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def build():
        return parser._parser.__wrapped__().parse("x", start="calculation").text

    return build


def test_a_damaged_cache_is_replaced(fresh_parser, tmp_path):
    fresh_parser()
    (cache,) = (tmp_path / "glimpy").iterdir()
    whole = cache.read_bytes()
    cache.write_bytes(whole[: len(whole) // 2])
    assert fresh_parser() == "x"
    assert cache.stat().st_size > len(whole) // 2


def test_an_unusable_cache_folder_stops_nothing(fresh_parser, tmp_path):
    (tmp_path / "glimpy").write_text("a file in the folder's way")
    assert fresh_parser() == "x"


def test_a_sequence_keeps_its_dots():
    (setting,) = parser.parse("settings", "v = 0,5...20").settings
    assert [getattr(m, "value", None) for m in setting.members] == [0, 5, None, 20]
