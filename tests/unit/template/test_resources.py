"""What no emulator shows: rights, TTL, the gateway's own answers, and the optional parts."""

import json
import re
from pathlib import Path

import pytest

from phoneconfirm.api.responses import CHALLENGE, HEADERS
from phoneconfirm.aws.home import Settings
from phoneconfirm.config.catalog import nested
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm_tools.local.template import document
from tests.kit.monitoring import template

ROOT = Path(__file__).parents[3]
EVERYTHING = {
    "DomainName": "api.example.com",
    "CertificateArn": "arn:certificate",
    "Waf": "true",
    "VpcSubnetIds": "subnet-1,subnet-2",
    "VpcSecurityGroupIds": "sg-1",
    "SnapStart": "true",
}
WITH_DESK = {"DeskIssuer": "https://id.example.com", "DeskClientId": "desk", "DeskGroup": "support"}
FUNCTIONS = dict(template(**WITH_DESK).resources("AWS::Serverless::Function"))


def only(resource_type, **parameters):
    ((_, properties),) = template(**parameters).resources(resource_type)
    return properties


def listed(value):
    return value if isinstance(value, list) else [value]


def logical_id(name):
    return re.sub(r".*stack-name-", "", name)


def grants(policies):
    """Each right as "action resource", with the kind of item where the table is narrowed to one."""
    return {
        f"{action} {logical_id(resource)}{keys}"
        for policy in policies
        for statement in policy["PolicyDocument"]["Statement"]
        for action in listed(statement["Action"])
        for resource in listed(statement["Resource"])
        for keys in [
            f" {pattern}"
            for pattern in statement.get("Condition", {})
            .get("ForAllValues:StringLike", {})
            .get("dynamodb:LeadingKeys", [])
        ]
        or [""]
    }


def rights(role_name, **parameters):
    stack = template(Tracing="false", **WITH_DESK, **parameters)
    role, managed = dict(stack.resources("AWS::IAM::Role"))[role_name], dict(stack.resources("AWS::IAM::ManagedPolicy"))
    return grants([*role.get("Policies", []), *(managed[logical_id(arn)] for arn in role.get("ManagedPolicyArns", []))])


def items(*kinds):
    return {f"dynamodb:{action} Table {kind}#*" for action in ("GetItem", "UpdateItem") for kind in kinds}


def secrets(*names):
    return {f"secretsmanager:GetSecretValue {name}Secret" for name in names}


LOGS = {"logs:CreateLogStream LogGroup", "logs:PutLogEvents LogGroup"}
SECTIONS = {
    "secretsmanager:GetSecretValue arn:aws:secretsmanager:eu-central-1:123456789012:secret:stack-name.sections.*"
}
LEAVING_A_VPC = {"ec2:DescribeNetworkInterfaces *", "ec2:DeleteNetworkInterface *"}
JUDGING = (
    items("request") | secrets("Providers", "Hash") | {"states:StartExecution cascade", "states:StartExecution express"}
)
SENDING = JUDGING | items("ledger", "count") | secrets("Support") | {"dynamodb:GetItem Table blocks#*"}
SENDING |= {f"dynamodb:BatchGetItem Table {kind}#*" for kind in ("ledger", "blocks")}
# None of these can change or delete an entry.
AUDIT = {f"logs:{verb}LogEvents AuditLog" for verb in ("Put", "Get", "Filter")} | {"logs:CreateLogStream AuditLog"}
SUPPORT = (
    {"dynamodb:GetItem Table count#account#*"}
    | items("request", "ledger", "blocks")
    | secrets("Hash", "Support")
    | AUDIT
    | {"dynamodb:Query Table/index/*"}
)
REPORT = {
    f"dynamodb:{verb}Item Table {kind}#*" for verb in ("Get", "BatchGet") for kind in ("outcomes", "routing", "guard")
}
STREAM = {f"dynamodb:{action} Table" for action in ("DescribeStream", "GetRecords", "GetShardIterator", "ListStreams")}
BUS = "events:PutEvents arn:aws:events:eu-central-1:123456789012:event-bus/default"
SCREENING = items("guard", "outcomes") | {"dynamodb:BatchGetItem Table guard#*", "dynamodb:GetItem Table score#*"}
GUARDING = items("guard") | {f"dynamodb:UpdateItem Table {kind}#*" for kind in ("score", "count#unproven")}
NEEDED = {
    "ConfirmFunction": SENDING
    | SCREENING
    | {"dynamodb:GetItem Table routing#*", "dynamodb:BatchGetItem Table routing#*"},
    "VerifyFunction": {"dynamodb:GetItem Table request#*"},
    "CheckCodeFunction": SENDING,
    "AuthorizeFunction": secrets("Auth"),
    "ProviderCallbackFunction": SENDING,
    "RedeemFunction": items("request") | secrets("Backend"),
    "NotFoundFunction": set(),
    "DeskFunction": SUPPORT | REPORT | items("session") | secrets("Desk"),
    "EscalateFunction": SENDING,
    "OutcomesFunction": STREAM | GUARDING | items("outcomes", "watch", "routing") | secrets("Hash"),
    "AnnounceFunction": STREAM | {BUS, "sqs:SendMessage DeadLetters"},
}


class TestRights:
    @pytest.mark.parametrize("name", FUNCTIONS)
    def test_a_function_has_just_what_it_needs(self, name):
        assert rights(logical_id(FUNCTIONS[name]["Role"])) == LOGS | SECTIONS | LEAVING_A_VPC | NEEDED[name]

    def test_no_two_functions_share_a_role(self):
        assert len({function["Role"] for function in FUNCTIONS.values()}) == len(FUNCTIONS)

    @pytest.mark.parametrize("name", ["Workflow", "ExpressWorkflow"])
    def test_the_workflow_can_only_call_the_function_that_it_names(self, name):
        workflow = dict(template().resources("AWS::Serverless::StateMachine"))[name]
        function = logical_id(workflow["DefinitionSubstitutions"]["EscalateFunction"])
        assert rights(logical_id(workflow["Role"])) == {f"lambda:InvokeFunction {function}"}

    @pytest.mark.parametrize("kind", ["standard", "express"])
    def test_the_functions_know_the_workflow_by_its_real_name(self, kind):
        stack = template(WorkflowType=kind)
        arn = stack.environment({})["WorkflowArn"]
        types = {each["Name"]: each["Type"] for _, each in stack.resources("AWS::Serverless::StateMachine")}
        assert (arn, types[arn.rpartition(":")[2]]) == (stack.outputs()["WorkflowArn"], kind.upper())

    def test_the_network_rights_are_lambdas_and_not_the_codes(self):
        policy = dict(template().resources("AWS::IAM::ManagedPolicy"))["FunctionPolicy"]
        (statement,) = (each for each in policy["PolicyDocument"]["Statement"] if "ec2:" in str(each["Action"]))
        assert statement["Condition"] == {"Null": {"lambda:SourceFunctionArn": "true"}}

    def test_support_cannot_scan_or_read_a_providers_key(self):
        policy = dict(template().resources("AWS::IAM::ManagedPolicy"))["SupportPolicy"]
        assert grants([policy]) == SUPPORT | {"cloudformation:DescribeStacks AWS::StackId"}

    def test_the_report_reads_no_request(self):
        policy = dict(template().resources("AWS::IAM::ManagedPolicy"))["ReportPolicy"]
        assert {right.split()[-1] for right in grants([policy])} == {
            "outcomes#*",
            "routing#*",
            "guard#*",
            "AWS::StackId",
        }

    def test_network_rights_come_only_with_a_vpc(self):
        added = rights("VerifyRole", **EVERYTHING) - rights("VerifyRole")
        assert {right.split(":")[0] for right in added} == {"ec2"}


def test_no_parameter_or_variable_is_a_secret():
    variables = {name for function in FUNCTIONS.values() for name in template().environment(function)}
    public = {"CaptchaSiteKey"}  # every browser that shows the captcha is given it
    assert not [
        name
        for name in (variables | document()["Parameters"].keys()) - public
        if re.search("(Key|Token|Password|Secret)$", name)
    ]
    assert "{{resolve:" not in json.dumps(document())


def test_the_stack_generates_its_own_keys():
    generated = [
        secret.get("GenerateSecretString") for _, secret in template().resources("AWS::SecretsManager::Secret")
    ]
    assert {rule["GenerateStringKey"] for rule in generated if rule} == {"hash_key", "backend_key", "support_key"}


def test_the_table_deletes_by_ttl_and_is_on_demand():
    table = only("AWS::DynamoDB::Table")
    assert (table["TimeToLiveSpecification"], table["BillingMode"]) == (
        {"AttributeName": "ttl", "Enabled": True},
        "PAY_PER_REQUEST",
    )


def test_no_function_outlives_its_claim_or_the_gateways_patience():
    default = document()["Globals"]["Function"]["Timeout"]
    assert max(function.get("Timeout", default) for function in FUNCTIONS.values()) < min(LEASE_SECONDS, 29)


def test_a_changed_parameter_moves_each_alias():
    shared = document()["Globals"]["Function"]
    _, (_, *seen_by_sam) = shared["Tracing"]["Fn::Select"]
    references = (value["Ref"] for value in shared["Environment"]["Variables"].values() if "Ref" in value)
    assert {each["Ref"] for each in seen_by_sam} == document()["Parameters"].keys() & {*references, *nested()}
    aliased = [function for function in FUNCTIONS.values() if "AutoPublishAlias" in function]
    assert [function["AutoPublishAliasAllProperties"] for function in aliased] == [True] * 3
    assert only("AWS::Serverless::LayerVersion")["PublishLambdaVersion"] is True


def test_the_layer_is_the_stacks_own_and_goes_with_it():
    layer = only("AWS::Serverless::LayerVersion")
    assert (layer["LayerName"], layer["RetentionPolicy"]) == ("stack-name-cascade", "Delete")


def test_an_event_that_cannot_be_delivered_becomes_a_dead_letter():
    source = FUNCTIONS["AnnounceFunction"]["Events"]["Confirmations"]["Properties"]
    assert logical_id(source["DestinationConfig"]["OnFailure"]["Destination"]) == "DeadLetters"
    assert source["MaximumRecordAgeInSeconds"] < 24 * 3600  # after which the stream forgets the record


@pytest.mark.parametrize(
    ("kind", "status", "error"),
    [
        ("UNAUTHORIZED", 401, "unauthorized"),
        ("MISSING_AUTHENTICATION_TOKEN", 404, "not_found"),
        ("INVALID_SIGNATURE", 404, "not_found"),
        ("THROTTLED", 503, "service_unavailable"),
        ("WAF_FILTERED", 503, "service_unavailable"),
        ("AUTHORIZER_FAILURE", 503, "service_unavailable"),
        ("AUTHORIZER_CONFIGURATION_ERROR", 503, "service_unavailable"),
        ("INTEGRATION_FAILURE", 503, "service_unavailable"),
        ("INTEGRATION_TIMEOUT", 503, "service_unavailable"),
        ("DEFAULT_5XX", 500, "internal_error"),
    ],
)
def test_the_gateways_own_answers_look_like_ours(kind, status, error):
    responses = only("AWS::Serverless::Api")["GatewayResponses"]
    response = responses.get(kind, responses["DEFAULT_4XX"])
    body = json.loads(response["ResponseTemplates"]["application/json"])
    assert (int(response["StatusCode"]), body.pop("result"), body.pop("error"), list(body)) == (
        status,
        "error",
        error,
        ["message"],
    )
    headers = HEADERS | (CHALLENGE if status == 401 else {})
    assert response["ResponseParameters"]["Headers"] == {name: f"'{value}'" for name, value in headers.items()}


class TestOptionalParts:
    @pytest.mark.parametrize(
        "resource_type", ["AWS::ApiGateway::DomainName", "AWS::WAFv2::WebACL", "AWS::WAFv2::WebACLAssociation"]
    )
    def test_they_are_off_unless_asked_for(self, resource_type):
        assert not list(template().resources(resource_type))
        assert only(resource_type, **EVERYTHING)

    def test_the_desk_is_made_only_when_its_issuer_is_set_and_takes_no_apps_token(self):
        kinds = {resource["Type"] for resource in document()["Resources"].values()}
        made = [{name for kind in kinds for name, _ in template(**each).resources(kind)} for each in ({}, WITH_DESK)]
        assert made[1] - made[0] == {"DeskFunction", "DeskRole", "DeskSecret"}
        routes = [event["Properties"] for event in FUNCTIONS["DeskFunction"]["Events"].values()]
        assert [route["Auth"] for route in routes] == [{"Authorizer": "NONE"}] * 3

    @pytest.mark.parametrize(
        ("path", "counted"),
        [
            ("/2/confirm", True),
            ("/backend/redeem", False),
            ("/callback/6f1c2b9e-4d3a-4c57-9b1e-2a7d8e5f0c34", False),
            ("/callback/../2/confirm", True),
            ("/2/verify/backend/redeem", True),
        ],
    )
    def test_the_rate_rule_spares_the_backend_and_the_providers(self, path, counted):
        (rule,) = only("AWS::WAFv2::WebACL", **EVERYTHING)["Rules"]
        spared = rule["Statement"]["RateBasedStatement"]["ScopeDownStatement"]["NotStatement"]["Statement"]
        assert (not re.search(spared["RegexMatchStatement"]["RegexString"], f"/phoneconfirm{path}")) is counted

    def test_the_backends_addresses_are_let_in_before_any_call_is_counted(self):
        given = EVERYTHING | {"WafBackendAddresses": "203.0.113.10/32,198.51.100.0/24"}
        first, second = sorted(only("AWS::WAFv2::WebACL", **given)["Rules"], key=lambda rule: rule["Priority"])
        ((logical_id, addresses),) = template(**given).resources("AWS::WAFv2::IPSet")
        assert addresses["Addresses"] == ["203.0.113.10/32", "198.51.100.0/24"]
        assert first["Statement"]["IPSetReferenceStatement"]["Arn"].endswith(logical_id)
        assert (first["Action"], second["Action"]) == ({"Allow": {}}, {"Block": {}})
        assert not list(template(**given | {"Waf": "false"}).resources("AWS::WAFv2::IPSet"))

    def test_the_path_is_the_same_with_a_custom_domain(self):
        mapping, stage = (
            only("AWS::ApiGateway::BasePathMapping", **EVERYTHING),
            only("AWS::Serverless::Api")["StageName"],
        )
        assert mapping["BasePath"] == mapping["Stage"] == stage == "phoneconfirm"
        assert template(**EVERYTHING).outputs()["ApiUrl"] == "https://api.example.com/phoneconfirm"
        assert only("AWS::ApiGateway::DomainName", **EVERYTHING)["SecurityPolicy"] == "TLS_1_2"

    def test_the_vpc_and_snapstart_follow_their_parameters(self):
        shared = document()["Globals"]["Function"]
        assert "VpcConfig" not in template().resolve(shared)
        assert template(**EVERYTHING).resolve(shared)["VpcConfig"]["SubnetIds"] == ["subnet-1", "subnet-2"]
        snapshotted = dict(template(**EVERYTHING).resources("AWS::Serverless::Function"))
        assert [each["VerifyFunction"]["SnapStart"]["ApplyOn"] for each in (FUNCTIONS, snapshotted)] == [
            "None",
            "PublishedVersions",
        ]


@pytest.mark.parametrize("on", ["true", "True"])
def test_a_switch_works_however_sam_spells_it(on):
    switches = [name for name, rules in document()["Parameters"].items() if "true" in rules.get("AllowedValues", [])]
    stack = template(**dict.fromkeys(switches, on))
    assert all(stack.resolve({"Condition": name}) for name in ("HasWaf", "Traced", "Snapshotted"))
    assert Settings.read(stack.environment({})).maintenance is True


def test_the_settings_page_gives_every_parameter_with_its_default():
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8").partition("## Secrets")[0]
    documented = dict(re.findall(r"^\| `([A-Z]\w+)` \| `?(.*?)`? ?\|", page, re.MULTILINE))
    assert documented == {
        name: str(rules.get("Default", "required")) for name, rules in document()["Parameters"].items()
    }
