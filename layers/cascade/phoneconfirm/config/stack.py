"""What only a stack on AWS has. These mean nothing anywhere else."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from phoneconfirm.config.kinds import Group, Positive, matching

_NETWORK = r"[0-9]{1,3}(\.[0-9]{1,3}){3}/([1-9]|[12][0-9]|3[0-2])"


class Gateway(Group):
    domain_name: str = Field(
        "", description="A custom domain for the API. Empty leaves API Gateway's own address alone."
    )
    certificate_arn: str = Field("", description="The domain's ACM certificate, in the stack's region.")
    calls_per_second: float = Field(
        500, ge=1, description="The steady rate past which API Gateway answers 503, for each path."
    )
    calls_in_burst: Positive = Field(1000, description="The burst that API Gateway lets through above that rate.")
    waf: bool = Field(False, description="Whether a web ACL stands before the API.")
    waf_calls_per_ip: int = Field(
        10000, ge=10, description="The calls from one address in five minutes past which the web ACL blocks it."
    )
    waf_backend_addresses: Annotated[
        str,
        matching(
            rf"^({_NETWORK}(,{_NETWORK})*)?$",
            "must list IPv4 networks such as 203.0.113.10/32, with commas and no spaces between",
            is_list=True,
        ),
    ] = Field(
        "", description="Your backend's networks, such as `203.0.113.10/32`, whose calls the web ACL never blocks."
    )


class Functions(Group):
    tracing: bool = Field(True, description="Whether X-Ray samples calls.")
    snap_start: bool = Field(False, description="Whether the three methods start from a snapshot.")
    vpc_subnet_ids: Annotated[
        str,
        matching(
            r"^(subnet-[0-9a-f]+(,subnet-[0-9a-f]+)*)?$",
            "must list subnet ids, with commas and no spaces between",
            is_list=True,
        ),
    ] = Field("", description="Private subnets behind a NAT gateway, with commas between, for a fixed source address.")
    vpc_security_group_ids: Annotated[
        str,
        matching(
            r"^(sg-[0-9a-f]+(,sg-[0-9a-f]+)*)?$",
            "must list security group ids, with commas and no spaces between",
            is_list=True,
        ),
    ] = Field("", description="The functions' security groups in those subnets, with commas between.")


class Build(Group):
    architecture: Literal["arm64", "x86_64"] = Field(
        "arm64", description="The functions' processor. `make deploy` builds for it."
    )


class Monitoring(Group):
    alarm_email: str = Field("", description="An address to subscribe to the alarms' topic.")
    runbook_url: str = Field(
        "docs/runbook.md", description="Where your team reads the runbook. Each alarm links to its entry there."
    )
    min_conversion_percent: float = Field(
        50, ge=0, le=100, description="The share of requests that must end confirmed, or an alarm goes off."
    )
    log_retention_days: Annotated[Literal[1, 3, 5, 7, 14, 30, 60, 90, 180, 365, 731], BeforeValidator(int)] = Field(
        30, description="How long logs are kept."
    )


class Workflow(Group):
    workflow_type: Literal["standard", "express"] = Field(
        "standard", description="The kind of workflow that times each send. `express` costs less and keeps no history."
    )


class Events(Group):
    event_bus_name: str = Field("default", description="The EventBridge bus that gets the PhoneConfirmed events.")
