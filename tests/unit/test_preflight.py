from pathlib import Path

import pytest

from phoneconfirm.ports import UserError
from phoneconfirm_tools.preflight import check

AUTH = "AuthMode: account\nAuthUrl: https://auth.example.com/me\n"


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        ("AuthMode: oauth", [], "AuthMode must be one of"),
        (AUTH + "Channels: call,call", [], "Channels must list"),
        (AUTH + f'SmsText: "{"я" * 80}{{code}}"', [], "84 characters"),
        (AUTH + "SmsText: Код: {code}", [], "Quote a value"),
        (AUTH + "SmsText: {code}", [], "SmsText must be one value"),
        (AUTH + "Maintenence: true", [], "Is Maintenance meant"),
        (AUTH, ["SmsRuUrl=sms.ru"], "SmsRuUrl must be an address"),
        (AUTH, ["AuthMode=jwt"], "AuthIssuer and AuthAudience"),
        (AUTH, ["AuthMode=jwt", "AuthIssuer=id", "AuthRequire=sub"], "AuthRequire can stand in for AuthAudience"),
        (AUTH + "AuthRequire: sub client_id=abc", [], "AuthRequire must list claims as name or name=value"),
        (AUTH, ["Maintenance"], "Name=value"),
        ("AuthMode=account", [], "Name: value"),
        (AUTH + "DomainName: api.example.com", [], "CertificateArn must be set"),
        (AUTH + "VpcSubnetIds: [subnet-1, subnet-2]", [], "VpcSecurityGroupIds must be set"),
        (AUTH + "CallsInBurst: 1.5", [], "CallsInBurst must be a whole number"),
        (AUTH + f"AuthIssuer: {'я' * 1500}", [], "AuthorizeFunction .* allows 4096. The longest is AuthIssuer"),
    ],
)
def test_what_would_stop_the_functions_stops_the_deployment(tmp_path, text, overrides, message):
    (file := tmp_path / "dev.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=message):
        check(file, overrides)


def test_a_required_value_stands_in_for_the_audience(tmp_path):
    (file := tmp_path / "dev.yaml").write_text(AUTH + "AuthIssuer: id\nAuthRequire: sub, client_id=abc")
    assert check(file, ["AuthMode=jwt"])["AuthRequire"] == "sub, client_id=abc"


def test_a_setting_with_no_effect_is_named(tmp_path, capsys):
    (file := tmp_path / "dev.yaml").write_text(AUTH + "AuthAudience: shop")
    check(file, [])
    assert capsys.readouterr().err == "Warning: AuthAudience has no effect when AuthMode is account\n"


def test_the_command_line_overrides_the_file(tmp_path):
    (file := tmp_path / "dev.yaml").write_bytes(f"{AUTH}Maintenance: true\r\nWindowSeconds: 0\r\n".encode("utf-8-sig"))
    with pytest.raises(UserError, match="WindowSeconds must be at least 1"):
        check(file, [])
    check(file, ["WindowSeconds=60"])


@pytest.mark.parametrize("name", ["dev.yaml", "prod.yaml"])
def test_a_shipped_file_lacks_only_the_auth_api(name):
    file = Path(__file__).parents[2] / "parameters" / name
    with pytest.raises(UserError, match="AuthMode must be set"):
        check(file, [])
    # With a kilobyte of the environment to spare for long addresses.
    assert check(file, ["AuthMode=account", f"AuthUrl=https://auth.example.com/{'a' * 1000}"])["SendsPerHour"]


def test_the_processor_is_always_named_and_the_files_is_kept(tmp_path):
    (file := tmp_path / "dev.yaml").write_text(AUTH)
    assert check(file, [])["Architecture"] == "arm64"
    file.write_text(AUTH + "Architecture: x86_64")
    assert check(file, [])["Architecture"] == "x86_64"


def test_backend_mode_gives_cloudformation_the_auth_url_that_it_insists_on(tmp_path):
    (file := tmp_path / "dev.yaml").write_text("AuthMode: backend")
    assert check(file, [])["AuthUrl"] == ""
    with pytest.raises(UserError, match="AuthUrl must be set"):
        check(file, ["AuthMode=account", "AuthUrl="])
