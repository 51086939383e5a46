import pytest

from phoneconfirm.aws.home import require_limits
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.kinds import SettingsError
from tests.kit.cascade import environment


def read(**changes):
    return CascadeParameters.read(environment() | changes)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("WindowSeconds", "0"),
        ("WindowSeconds", "1.5"),
        ("SendsPerHour", "many"),
        ("Maintenance", "perhaps"),
        ("Channels", ""),
        ("Channels", "call,call"),
        ("Channels", "pigeon"),
        ("SmsProviders", "smsaero"),
        ("SmsAppHash", "short"),
        ("SmsText", "No place for it"),
        ("SmsRuUrl", "sms.ru"),
        ("SmsRuUrl", "https://sms.ru:port"),
        ("SmsRuUrl", "http://sms.ru"),
        ("SmsRuUrl", "http://127.0.0.1.example.com"),
        ("CallbackBaseUrl", "http://api.example.com"),
    ],
)
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(SettingsError, match=f"^{name} "):
        read(**{name: value})


def test_a_missing_setting_is_named():
    with pytest.raises(SettingsError, match=r"^PollSeconds is required$"):
        require_limits({name: value for name, value in environment().items() if name != "PollSeconds"})


def test_credentials_in_an_address_are_refused_and_not_quoted():
    with pytest.raises(SettingsError, match="belong in the secret") as refusal:
        read(SmsRuUrl="https://user:hunter2@sms.ru")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("url", "extra"),
    [("http://127.0.0.1:9", {}), ("http://[::1]:9", {}), ("http://host.docker.internal:9", {"AWS_SAM_LOCAL": "true"})],
)
def test_plain_http_is_for_loopback_and_sam_local(url, extra):
    assert read(SmsRuUrl=f"{url}/", **extra).sms_ru_url == url


def test_jwt_mode_must_pin_its_issuer_and_audience():
    given = {
        "AuthMode": "jwt",
        "AuthUrl": "https://id.example.com/jwks",
        "AuthAccountField": "sub",
        "AuthSecretId": "x",
    }
    given |= {"AuthIssuer": "id", "AuthAudience": "", "AuthAlgorithms": "RS256"}
    with pytest.raises(SettingsError, match="AuthAudience"):
        AuthParameters.read(environment() | given)


class TestSmsText:
    def test_the_added_lines_stand_where_android_and_browsers_look(self):
        sms = read(SmsText="Код: {code}", SmsAppHash="FA+9qCX9VSu", SmsWebOtpDomain="example.ru").sms
        assert sms.render("0042") == "Код: 0042\nFA+9qCX9VSu\n@example.ru #0042"

    def test_other_braces_are_sent_as_they_are_and_warned_of(self):
        settings = read(SmsText="{minutes} {Code} {{code}} {code}")
        assert settings.sms.render("0042") == "{minutes} {Code} {0042} 0042"
        (warning,) = settings.warnings()
        assert warning.startswith("SmsText holds {minutes}, {Code}, {{code}}, ")
        assert read(SmsText="{code}").warnings() == []

    @pytest.mark.parametrize("line_break", ["\\n", "\\r\\n", "\n"])
    def test_a_typed_line_break_is_one_and_counts_as_one(self, line_break):
        assert read(SmsText="я" * 65 + line_break + "{code}").sms.render("0042") == "я" * 65 + "\n0042"

    @pytest.mark.parametrize(("letter", "fits"), [("a", 124), ("é", 62)])
    def test_android_reads_140_bytes(self, letter, fits):
        assert read(SmsText=letter * fits + "{code}", SmsAppHash="FA+9qCX9VSu").sms.render("0042")
        with pytest.raises(SettingsError, match=r"^SmsText .* 14[12] bytes.* SmsAppHash.* 140"):
            read(SmsText=letter * (fits + 1) + "{code}", SmsAppHash="FA+9qCX9VSu")

    @pytest.mark.parametrize(
        ("letter", "fits", "length", "room"),
        [("я", 66, 71, 70), ("a", 156, 161, 160), ("€", 78, 162, 160), ("🔒", 33, 72, 70)],
    )
    def test_a_text_over_one_part_is_refused_with_its_length(self, letter, fits, length, room):
        assert read(SmsText=letter * fits + "{code}").sms.render("0042").endswith("0042")
        with pytest.raises(SettingsError, match=f"^SmsText .* {length} characters.* {room}$"):
            read(SmsText=letter * (fits + 1) + "{code}")

    def test_the_added_lines_count(self):
        with pytest.raises(SettingsError, match="82 characters"):
            read(SmsText="я" * 66 + "{code}", SmsAppHash="FA+9qCX9VSu")
