"""Every file that people write has limits, and one that is past them is refused in a line."""

import pytest

from phoneconfirm.config import catalog, file
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import Unavailable, UserError
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.preflight import GROUPS
from phoneconfirm_server.secret_files import SecretFiles
from phoneconfirm_server.setup import read_server
from phoneconfirm_tools.simulation.world_file import SHIPPED, read_world

NESTED, DIGITS = "[" * 5000 + "]" * 5000, "9" * 5000
READERS = {
    "parameters.yaml": file.read,
    "server.yaml": lambda path: read_server(path.parent, {}),
    "world.toml": read_world,
    "hash.json": lambda path: SecretFiles(path.parent, {}).read("HashSecretId"),
}


def refusal(path):
    with pytest.raises((SettingsError, UserError, Unavailable)) as refused:
        READERS[path.name](path)
    (line,) = str(refused.value).splitlines()
    assert path.name in line
    return line


@pytest.mark.parametrize("name", READERS)
def test_a_huge_file_is_not_read(tmp_path, name):
    with (tmp_path / name).open("wb") as sparse:
        sparse.truncate(3 * 1024**3)
    assert "over 256 KB" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("parameters.yaml", f"Channels: {NESTED}", "20 levels"),
        ("parameters.yaml", "Channels:\n" + "- " * 5000, "20 levels"),
        ("parameters.yaml", f"SendsPerHour: {DIGITS}", "30 digits"),
        ("parameters.yaml", f"MinConversionPercent: 0.{DIGITS}", "30 digits"),
        ("parameters.yaml", f"SendsPerHour: {'0' * 200_000}x", "30 digits"),
        ("parameters.yaml", f"SendsPerHour: 1{' ' * 200_000}x", "must be a number"),
        ("server.yaml", "Proxies: " + "{a: " * 5000, "20 levels"),
        ("server.yaml", f"Workers: {DIGITS}", "30 digits"),
        ("world.toml", f"people = {NESTED}", "20 levels"),
        ("world.toml", "a . " * 50_000 + "a = 1", "20 levels"),
        ("world.toml", f"people = {DIGITS}", "30 digits"),
        ("world.toml", f"seed = 0x{'f' * 5000}", "30 digits"),
        ("world.toml", '"\\' * 100_000, "not TOML"),
        ("hash.json", f'{{"hash_key": {NESTED}}}', "20 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_the_limit_is_stated(tmp_path, name, text, limit):
    (tmp_path / name).write_text(text)
    assert limit in refusal(tmp_path / name)


def test_comments_and_texts_do_not_count(tmp_path):
    noise = "[." * 30 + "1" * 40
    (path := tmp_path / "world.toml").write_text(f"{SHIPPED.read_text()}\n'{noise}' = []  # {noise}")
    assert noise in read_world(path).days


@pytest.mark.parametrize("value", [DIGITS, f"sms={DIGITS}", f"smsru={DIGITS}", f"https://a:{DIGITS}", NESTED], ids=len)
def test_no_parameter_ends_in_a_traceback(value):
    known = catalog.declared() | catalog.described(ServerParameters)
    needed = {"AuthMode": "account", "AuthUrl": "https://a", "Database": "dbname=a", "PublicUrl": "https://a"}
    for name in known:
        for group in (*GROUPS, ServerParameters):
            try:
                group.read(needed | file.read(None, {name: value}, known=known)).warnings()
            except SettingsError as error:
                assert value not in str(error)  # noqa: PT017 (to take the value is right too)
