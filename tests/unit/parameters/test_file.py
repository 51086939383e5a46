import pytest

from phoneconfirm.config import file
from phoneconfirm.config.kinds import SettingsError

TEXT = '# Настройки\nSmsText: "Код: {code}"\nSendsPerHour: 100\n'


@pytest.fixture
def read(tmp_path):
    def read(content, warn=pytest.fail, **overrides):
        (path := tmp_path / "dev.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return file.read(path, overrides, warn)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \t\n"])
def test_the_file_is_read_however_it_was_saved(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == {"SmsText": "Код: {code}", "SendsPerHour": "100"}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("AuthAudience: 0123456", "0123456"),
        ("AuthAudience: 1e3", "1e3"),
        ("AuthAudience: 12:30", "12:30"),
        ("AuthAudience: no", "no"),
        ("AuthAudience: 2026-01-01", "2026-01-01"),
        ("AuthAudience:", ""),
        ("AuthAudience:\tapp  # ours", "app"),
        ("AuthAudience:\u00a0app", "app"),
        ("Maintenance: no", "false"),
        ("Maintenance: OFF", "false"),
        ("Maintenance: True", "true"),
        ("Maintenance: 'yes'", "true"),
        ("Channels: [call, sms]", "call,sms"),
        ("Channels:\n  - call\n  - sms", "call,sms"),
        ("VpcSubnetIds: [subnet-1, subnet-2]", "subnet-1,subnet-2"),
        ("SendsPerHour: 0100", "100"),
        ("SendsPerHour: 5 000", "5000"),
        ("AuthCacheSeconds: 0", "0"),
        ("MinConversionPercent: 0.5", "0.5"),
        ("SmsText: |\n  Code:  {code}\n  Bye\n", "Code:  {code}\nBye"),
        ("---\nSmsText: '#1 {code}'\n---\n", "#1 {code}"),
    ],
)
def test_a_value_is_what_its_writer_meant(read, line, value):
    assert list(read(line).values()) == [value]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Waf: on\nSendsPerHour: 1\nWaf: off", "line 3: Waf is given twice"),
        ("Waf: on\n---\nWaf: off", "line 3: Waf is given twice"),
        ("sends_per_hour: 1", "sends_per_hour is not a parameter of the template. Is SendsPerHour meant?"),
        ("WAF: on", "Is Waf meant?"),
        ("Maintenance: maybe", "Maintenance must be one of: true, false"),
        ("SendsPerHour: 5.000", "SendsPerHour must be a whole number"),
        ("SendsPerHour: 5,000", "SendsPerHour must be a number"),
        ("SendsPerHour:", "SendsPerHour must be a number"),
        ("AuthAudience: [a, b]", "AuthAudience must be one value"),
        ("SmsText: !Hi {code}", "SmsText must be one value"),
        ("SmsText: &Co code {code}", "SmsText must be one value"),
        ("Waf: on\nSmsText: Code: {code}", "line 2: Each line must be"),
        (b"Waf: \x98", "not text in"),
    ],
)
def test_what_is_unclear_is_refused_by_name(read, content, message):
    with pytest.raises(SettingsError, match=r"dev\.yaml: ") as refusal:
        read(content)
    assert message in str(refusal.value)


def test_a_value_cut_by_a_comment_is_warned_of(read):
    warnings = []
    assert read("SmsText: Your {code} is code #1", warnings.append) == {"SmsText": "Your {code} is code"}
    (warning,) = warnings
    assert "line 1: SmsText ends before the #" in warning


def test_an_override_wins_and_is_spelled_alike(read):
    assert read("Waf: on\nSendsPerHour: 1", Waf="off") == {"Waf": "false", "SendsPerHour": "1"}


def test_a_file_of_comments_gives_nothing_and_a_missing_one_is_named(read, tmp_path):
    assert read("# nothing yet\n") == {}
    with pytest.raises(SettingsError, match=r"absent\.yaml: It can't be read"):
        file.read(tmp_path / "absent.yaml")


def test_any_parameter_that_lists_things_can_be_a_yaml_list(tmp_path):
    path = tmp_path / "parameters.yaml"
    path.write_text("AuthRequire: [sub, client_id=abc]\nListPrices: [smsru=7, ucaller=0.8]\nVpcSubnetIds: [subnet-a]\n")
    assert list(file.read(path).values()) == ["sub,client_id=abc", "smsru=7,ucaller=0.8", "subnet-a"]
