import tomllib

import pytest

from tcon.mining.settings import AspectSettings, Settings
from tcon.mining.settings_file import dump_settings, read_table, settings_from
from tcon.model.errors import InputError
from tests.conftest import ROOT

SAMPLE = ROOT / "tests/formats/v1/settings.toml"


def test_settings_survive_being_written_and_read():
    aspect = AspectSettings(('a "quoted" name', "größe\n"), "both", "map", transient=0.5)
    settings = Settings(seed=7, features={"a.b": "its envelope over 1 sec"}, aspects=(aspect,))
    assert settings_from(tomllib.loads(dump_settings(settings))) == settings


@pytest.mark.parametrize("version", [1, 2])
def test_settings_of_each_format_open_whole(version):
    table = read_table(ROOT / f"tests/formats/v{version}/settings.toml")
    again = tomllib.loads(dump_settings(settings_from(table)))
    assert table.pop("format") == version
    for key, value in table.items():
        assert value.items() <= again[key].items() if isinstance(value, dict) else value == again[key]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_reads_the_same(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(SAMPLE.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert read_table(tmp_path / "s.toml") == read_table(SAMPLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 3", "format 3"),
        ("[sequences]\nmin_cont = 3", "no setting 'sequences.min_cont'; did you mean 'min_count'"),
        ("[events]\nmethod = 'best'", "one of partial, coincidence, conditional"),
        ("[sequences]\nmargin = '0,2'", "must be a number"),
        ("[sequences]\nmargin = nan", "margin is nan"),
        ("[sequences]\nmin_steps = 9", "larger than sequences.max_steps"),
        ("[aspects]\nchannels = ['a']", r"written as \[\[aspects\]\]"),
        ("preset = “sleep”", "only straight quotes"),
        ("seed = " + "[" * 5000, "nested too deeply|not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        settings_from(read_table(tmp_path / "s.toml"))
