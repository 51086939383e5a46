AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: phoneconfirm proves that a user holds a Russian mobile number, by SIM-Push, then a call, then SMS.

# In order: the API, the functions, the workflow, the data, the rights and monitoring. Then what all functions share, the
# outputs and the parameters. What stands between "make settings" and "end" is written by that command, from
# layers/cascade/phoneconfirm/config.

Resources:
  # The API

  Api:
    Type: AWS::Serverless::Api
    Properties:
      # The stage's name makes the address /phoneconfirm/2/confirm with no custom domain.
      StageName: phoneconfirm
      Name: !Ref AWS::StackName
      OpenApiVersion: "3.0.1"
      # SAM does not see a parameter change in GatewayResponses, and the stage would keep the old CorsOrigin.
      AlwaysDeploy: true
      EndpointConfiguration: { Type: REGIONAL }
      TracingEnabled: !If [Traced, true, false]
      MethodSettings:
        - ResourcePath: /*
          HttpMethod: "*"
          ThrottlingRateLimit: !Ref CallsPerSecond
          ThrottlingBurstLimit: !Ref CallsInBurst
      # Bodies reach the handlers byte for byte, whatever their encoding.
      BinaryMediaTypes: ["*~1*"]
      Auth:
        DefaultAuthorizer: Bearer
        Authorizers:
          Bearer:
            FunctionArn: !GetAtt AuthorizeFunction.Arn
            Identity: { Header: Authorization, ReauthorizeEvery: !Ref AuthCacheSeconds }
      GatewayResponses:
        UNAUTHORIZED:
          StatusCode: "401"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
              WWW-Authenticate: "'Bearer'"
          ResponseTemplates:
            application/json: '{"result":"error","error":"unauthorized","message":"A valid Bearer token is required"}'
        # An authorizer that raises is reported under either of these names.
        AUTHORIZER_FAILURE:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"The Auth API is unavailable"}'
        AUTHORIZER_CONFIGURATION_ERROR:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"The Auth API is unavailable"}'
        THROTTLED:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"Too many calls: try again soon"}'
        WAF_FILTERED:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"Too many calls from this address"}'
        # Lambda's own throttling arrives as this.
        INTEGRATION_FAILURE:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"The service is overloaded"}'
        INTEGRATION_TIMEOUT:
          StatusCode: "503"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"service_unavailable","message":"The call took too long"}'
        # The gateway has several 403s for a route that it does not know.
        DEFAULT_4XX:
          StatusCode: "404"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"not_found","message":"No such path, version or HTTP method"}'
        DEFAULT_5XX:
          StatusCode: "500"
          ResponseParameters:
            Headers:
              Content-Type: "'application/json; charset=UTF-8'"
              Cache-Control: "'no-store'"
              Access-Control-Allow-Origin: !If [AllowsOrigin, !Sub "'${CorsOrigin}'", !Ref AWS::NoValue]
          ResponseTemplates:
            application/json: '{"result":"error","error":"internal_error","message":"Something went wrong on our side"}'

  # Functions

  CascadeLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: { BuildMethod: makefile, BuildArchitecture: !Ref Architecture }
    Properties:
      # By default, all stacks would share one name, and each version would outlive its stack.
      LayerName: !Sub ${AWS::StackName}-cascade
      RetentionPolicy: Delete
      ContentUri: layers/cascade
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [!Ref Architecture]
      PublishLambdaVersion: true

  ConfirmFunction:
    Type: AWS::Serverless::Function
    DependsOn: ExpressWorkflow
    Properties:
      CodeUri: functions/confirm
      Handler: confirm.handler
      Role: !GetAtt ConfirmRole.Arn
      SnapStart: { ApplyOn: !If [Snapshotted, PublishedVersions, None] }
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      VersionDeletionPolicy: Delete
      Events:
        Post:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: post, Path: /2/confirm }

  VerifyFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/verify
      Handler: verify.handler
      Role: !GetAtt VerifyRole.Arn
      SnapStart: { ApplyOn: !If [Snapshotted, PublishedVersions, None] }
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      VersionDeletionPolicy: Delete
      Events:
        Post:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: post, Path: /2/verify }

  CheckCodeFunction:
    Type: AWS::Serverless::Function
    DependsOn: ExpressWorkflow
    Properties:
      CodeUri: functions/check_code
      Handler: check_code.handler
      Role: !GetAtt CheckCodeRole.Arn
      SnapStart: { ApplyOn: !If [Snapshotted, PublishedVersions, None] }
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      VersionDeletionPolicy: Delete
      Events:
        Post:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: post, Path: /2/checkCode }

  AuthorizeFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/authorize
      Handler: authorize.handler
      Role: !GetAtt AuthorizeRole.Arn
      Timeout: 10
      Environment:
        Variables:
          AuthSecretId: !Ref AuthSecret
          # make settings: AuthorizeFunction
          AuthMode: !Ref AuthMode
          AuthUrl: !Ref AuthUrl
          AuthAccountField: !Ref AuthAccountField
          AuthRequire: !Ref AuthRequire
          AuthTrusted: !Ref AuthTrusted
          AuthIssuer: !Ref AuthIssuer
          AuthAudience: !Ref AuthAudience
          AuthAlgorithms: !Ref AuthAlgorithms
          AuthScheme: !Ref AuthScheme
          AuthCacheSeconds: !Ref AuthCacheSeconds
          # end

  ProviderCallbackFunction:
    Type: AWS::Serverless::Function
    DependsOn: ExpressWorkflow
    Properties:
      CodeUri: functions/provider_callback
      Handler: provider_callback.handler
      Role: !GetAtt ProviderCallbackRole.Arn
      Events:
        Post:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: post
            Path: /callback/{request_id}
            Auth: { Authorizer: NONE }

  RedeemFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/redeem
      Handler: redeem.handler
      Role: !GetAtt RedeemRole.Arn
      Environment:
        Variables:
          BackendSecretId: !Ref BackendSecret
      Events:
        Post:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: post
            Path: /backend/redeem
            Auth: { Authorizer: NONE }

  NotFoundFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/not_found
      Handler: not_found.handler
      Role: !GetAtt NotFoundRole.Arn
      Events:
        Any:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: any
            Path: /{proxy+}
            Auth: { Authorizer: NONE }
        ConfirmPreflight:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: options, Path: /2/confirm, Auth: { Authorizer: NONE } }
        VerifyPreflight:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: options, Path: /2/verify, Auth: { Authorizer: NONE } }
        CheckCodePreflight:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: options, Path: /2/checkCode, Auth: { Authorizer: NONE } }

  DeskFunction:
    Type: AWS::Serverless::Function
    Condition: HasDesk
    Metadata: { BuildMethod: makefile }
    Properties:
      CodeUri: functions/desk
      Handler: desk.handler
      Role: !GetAtt DeskRole.Arn
      Environment:
        Variables:
          DeskSecretId: !Ref DeskSecret
          AuditLogGroupName: !Ref AuditLog
          # make settings: DeskFunction
          DeskIssuer: !Ref DeskIssuer
          DeskClientId: !Ref DeskClientId
          DeskGroup: !Ref DeskGroup
          DeskViewerGroup: !Ref DeskViewerGroup
          DeskGroupsClaim: !Ref DeskGroupsClaim
          DeskScopes: !Ref DeskScopes
          # end
      # Staff have a session of the desk's own, which it checks itself. An app's token means nothing here.
      Events:
        Home:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: get, Path: /desk, Auth: { Authorizer: NONE } }
        Get:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: get, Path: "/desk/{proxy+}", Auth: { Authorizer: NONE } }
        Post:
          Type: Api
          Properties: { RestApiId: !Ref Api, Method: post, Path: "/desk/{proxy+}", Auth: { Authorizer: NONE } }

  EscalateFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/escalate
      Handler: escalate.handler
      Role: !GetAtt EscalateRole.Arn

  AnnounceFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/announce
      Handler: announce.handler
      Role: !GetAtt AnnounceRole.Arn
      Environment:
        Variables:
          # make settings: AnnounceFunction
          EventBusName: !Ref EventBusName
          # end
      Events:
        Confirmations:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            BatchSize: 10
            BisectBatchOnFunctionError: true
            # An hour of retries rides out an outage, and leaves 23 in which a dead letter's record can be read.
            MaximumRecordAgeInSeconds: 3600
            DestinationConfig:
              OnFailure: { Type: SQS, Destination: !GetAtt DeadLetters.Arn }
            FilterCriteria:
              Filters:
                - Pattern: >-
                    {"dynamodb": {"NewImage": {"confirmed_at": {"N": [{"exists": true}]}},
                    "OldImage": {"confirmed_at": {"N": [{"exists": false}]}}}}

  OutcomesFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/outcomes
      Handler: outcomes.handler
      Role: !GetAtt OutcomesRole.Arn
      # Its traces would cost more than all the rest of its work.
      Tracing: PassThrough
      Events:
        # The stream's second reader, and the last that it bears.
        Changes:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            # A shard writes once a batch, which keeps the shared items cool at any traffic.
            BatchSize: 1000
            MaximumBatchingWindowInSeconds: 2
            # Only this makes Lambda name the shard, whose sequence numbers tell a repeat. They must come in order.
            TumblingWindowInSeconds: 900
            ParallelizationFactor: 1
            FilterCriteria:
              Filters:
                - Pattern: '{"dynamodb": {"NewImage": {"number_key": {"S": [{"exists": true}]}}}}'

  DeadLetters:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true

  # The workflow. A machine's type can't be changed, and deleting one would end its executions, so both are always
  # there, at no cost when idle. WorkflowType says which one is started. The functions that start them wait for the newer.

  Workflow:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-cascade
      Type: STANDARD
      Role: !GetAtt WorkflowRole.Arn
      DefinitionUri: functions/escalate/workflow.asl.json
      DefinitionSubstitutions:
        Partition: !Ref AWS::Partition
        EscalateFunction: !GetAtt EscalateFunction.Arn

  ExpressWorkflow:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-express
      Type: EXPRESS
      Role: !GetAtt WorkflowRole.Arn
      DefinitionUri: functions/escalate/workflow.asl.json
      DefinitionSubstitutions:
        Partition: !Ref AWS::Partition
        EscalateFunction: !GetAtt EscalateFunction.Arn

  # Data

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - { AttributeName: pk, AttributeType: S }
        - { AttributeName: number_key, AttributeType: S }
        - { AttributeName: account_number_key, AttributeType: S }
        - { AttributeName: stranded, AttributeType: S }
        - { AttributeName: created_at, AttributeType: "N" }
      KeySchema:
        - { AttributeName: pk, KeyType: HASH }
      # Keys only, so that a change to a request costs no write in an index.
      GlobalSecondaryIndexes:
        - IndexName: by-number
          KeySchema:
            - { AttributeName: number_key, KeyType: HASH }
            - { AttributeName: created_at, KeyType: RANGE }
          Projection: { ProjectionType: KEYS_ONLY }
        - IndexName: stranded
          KeySchema:
            - { AttributeName: stranded, KeyType: HASH }
            - { AttributeName: created_at, KeyType: RANGE }
          Projection: { ProjectionType: KEYS_ONLY }
        - IndexName: by-account
          KeySchema:
            - { AttributeName: account_number_key, KeyType: HASH }
            - { AttributeName: created_at, KeyType: RANGE }
          Projection: { ProjectionType: KEYS_ONLY }
      TimeToLiveSpecification: { AttributeName: ttl, Enabled: true }
      StreamSpecification: { StreamViewType: NEW_AND_OLD_IMAGES }

  # The audit trail outlives the stack, until its entries run out.
  AuditLog:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      RetentionInDays: !Ref AuditRetentionDays

  AuditStream:
    Type: AWS::Logs::LogStream
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties: { LogGroupName: !Ref AuditLog, LogStreamName: support }

  # Secrets. A change to a secret's value here would overwrite what the operator has stored in it.
  # So a new provider's fields are never added here: a field that is absent counts as empty. Nor is token_key.

  ProvidersSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The providers' credentials, and test numbers. The operator fills this in.
      SecretString: >-
        {"smsaero_email": "", "smsaero_api_key": "", "smsaero_push_sign": "", "smsaero_sms_sign": "",
        "ucaller_service_id": "", "ucaller_key": "", "smsru_api_id": "", "smsru_sender": "",
        "smsc_api_key": "", "smsc_sender": "", "test_numbers": ""}

  AuthSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The service's own credentials for token introspection, if the Auth API asks for any.
      SecretString: '{"auth_client_id": "", "auth_client_secret": ""}'

  HashSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The key for hashing codes, numbers and addresses.
      GenerateSecretString:
        SecretStringTemplate: '{"previous_hash_key": ""}'
        GenerateStringKey: hash_key
        PasswordLength: 48
        ExcludePunctuation: true

  BackendSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The key with which the operator's backend calls redeem.
      GenerateSecretString:
        SecretStringTemplate: '{"previous_backend_key": ""}'
        GenerateStringKey: backend_key
        PasswordLength: 48
        ExcludePunctuation: true

  SupportSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The key for hashing the numbers and accounts in blocks and in the audit trail.
      GenerateSecretString:
        SecretStringTemplate: '{"previous_support_key": ""}'
        GenerateStringKey: support_key
        PasswordLength: 48
        ExcludePunctuation: true

  DeskSecret:
    Type: AWS::SecretsManager::Secret
    Condition: HasDesk
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      Description: The web desk's client secret at its issuer. The operator fills this in.
      SecretString: '{"desk_client_secret": ""}'

  # The nested sections of the parameters file, which Lambda's 4 KB of environment has no room for. They hold no key:
  # Secrets Manager is used since the functions have its client, and it takes any burst of cold starts. The name follows
  # the content, so a function of the last deployment reads its own sections until it is replaced.
  Sections:
    Type: AWS::SecretsManager::Secret
    Condition: HasSections
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      Description: Written by make deploy. Change the parameters file, and never this.
      # make settings: sections
      Name: !Join
        - "."
        - - !Sub ${AWS::StackName}.sections
          - !Select [0, !Split [".", !Ref Purposes]]
          - !Select [0, !Split [".", !Ref Gateways]]
      SecretString: !Sub '{"Purposes": "${Purposes}", "Gateways": "${Gateways}"}'
      # end

  # Optional: a custom domain, and a web ACL

  Domain:
    Type: AWS::ApiGateway::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      RegionalCertificateArn: !Ref CertificateArn
      EndpointConfiguration: { Types: [REGIONAL] }
      SecurityPolicy: TLS_1_2

  DomainMapping:
    Type: AWS::ApiGateway::BasePathMapping
    Condition: HasDomain
    DependsOn: ApiphoneconfirmStage # made by SAM
    Properties: { DomainName: !Ref Domain, BasePath: phoneconfirm, RestApiId: !Ref Api, Stage: phoneconfirm }

  WebAcl:
    Type: AWS::WAFv2::WebACL
    Condition: HasWaf
    Properties:
      Scope: REGIONAL
      DefaultAction: { Allow: {} }
      # A sampled request would keep its Authorization header.
      VisibilityConfig: { CloudWatchMetricsEnabled: true, MetricName: !Ref AWS::StackName, SampledRequestsEnabled: false }
      Rules:
        # A backend that makes the calls for its users is no single visitor.
        - !If
          - SparesBackend
          - Name: backend
            Priority: 0
            Action: { Allow: {} }
            Statement: { IPSetReferenceStatement: { Arn: !GetAtt BackendAddresses.Arn } }
            VisibilityConfig: { CloudWatchMetricsEnabled: true, MetricName: backend, SampledRequestsEnabled: false }
          - !Ref AWS::NoValue
        - Name: calls-per-address
          Priority: 1
          Action: { Block: {} }
          Statement:
            RateBasedStatement:
              AggregateKeyType: IP
              Limit: !Ref WafCallsPerIp
              # The operator's backend and the providers call from a few addresses, once for every confirmation.
              ScopeDownStatement:
                NotStatement:
                  Statement:
                    RegexMatchStatement:
                      FieldToMatch: { UriPath: {} }
                      RegexString: ^(/phoneconfirm)?/(backend/redeem|callback/[0-9a-f-]+)$
                      TextTransformations: [{ Priority: 0, Type: NONE }]
          VisibilityConfig: { CloudWatchMetricsEnabled: true, MetricName: calls-per-address, SampledRequestsEnabled: false }

  BackendAddresses:
    Type: AWS::WAFv2::IPSet
    Condition: SparesBackend
    Properties:
      Scope: REGIONAL
      IPAddressVersion: IPV4
      Addresses: !Split [",", !Ref WafBackendAddresses]

  WebAclAssociation:
    Type: AWS::WAFv2::WebACLAssociation
    Condition: HasWaf
    DependsOn: ApiphoneconfirmStage
    Properties:
      WebACLArn: !GetAtt WebAcl.Arn
      ResourceArn: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}::/restapis/${Api}/stages/phoneconfirm

  # Rights: a role for each function

  FunctionPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What any function needs in order to run.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: ["logs:CreateLogStream", "logs:PutLogEvents"], Resource: !GetAtt LogGroup.Arn }
          # By the start of the name, which takes in the last deployment's too.
          - Effect: Allow
            Action: secretsmanager:GetSecretValue
            Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:${AWS::StackName}.sections.*
          # AWS lets neither of these two name a resource.
          - !If
            - Traced
            - { Effect: Allow, Action: ["xray:PutTraceSegments", "xray:PutTelemetryRecords"], Resource: "*" }
            - !Ref AWS::NoValue
          - Effect: Allow
            Action: !If
              - InVpc
              - - ec2:CreateNetworkInterface
                - ec2:DescribeNetworkInterfaces
                - ec2:DescribeSubnets
                - ec2:DeleteNetworkInterface
                - ec2:AssignPrivateIpAddresses
                - ec2:UnassignPrivateIpAddresses
              # Lambda deletes its interfaces, with this role, some time after a stack has left its VPC.
              - ["ec2:DescribeNetworkInterfaces", "ec2:DeleteNetworkInterface"]
            Resource: "*"
            # For Lambda itself, and not for the function's code.
            Condition: { "Null": { "lambda:SourceFunctionArn": "true" } }

  CascadePolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What it takes to ask a provider, change a request and start its timer.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["request#*"] } }
          - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: [!Ref ProvidersSecret, !Ref HashSecret] }
          - Effect: Allow
            Action: states:StartExecution
            Resource:
              - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-cascade
              - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-express

  AllowancesPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What it takes to count a send against the limits.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["ledger#*", "count#*"] } }
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["blocks#*"] } }
          - Effect: Allow
            Action: dynamodb:BatchGetItem
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["ledger#*", "blocks#*"] } }
          - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: !Ref SupportSecret }

  ConfirmRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy, !Ref CascadePolicy, !Ref AllowancesPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["routing#*", "score#*"] } }
              # The guard counts here those whom it turns away, since they store no request.
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["guard#*", "outcomes#*"] } }
              # One statement must allow every key of a call.
              - Effect: Allow
                Action: dynamodb:BatchGetItem
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["ledger#*", "blocks#*", "routing#*", "guard#*"] } }

  VerifyRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["request#*"] } }

  CheckCodeRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      # The limits, because a confirmed test request gives its allowance back.
      ManagedPolicyArns: [!Ref FunctionPolicy, !Ref CascadePolicy, !Ref AllowancesPolicy]

  AuthorizeRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: !Ref AuthSecret }

  ProviderCallbackRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy, !Ref CascadePolicy, !Ref AllowancesPolicy]

  RedeemRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["request#*"] } }
              - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: !Ref BackendSecret }

  NotFoundRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]

  EscalateRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy, !Ref CascadePolicy, !Ref AllowancesPolicy]

  AnnounceRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator", "dynamodb:ListStreams"]
                Resource: !GetAtt Table.StreamArn
              - Effect: Allow
                Action: events:PutEvents
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBusName}
              - { Effect: Allow, Action: "sqs:SendMessage", Resource: !GetAtt DeadLetters.Arn }

  OutcomesRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator", "dynamodb:ListStreams"]
                Resource: !GetAtt Table.StreamArn
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["outcomes#*", "watch#*", "routing#*", "guard#*"] } }
              - Effect: Allow
                Action: dynamodb:UpdateItem
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["score#*", "count#unproven#*"] } }
              - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: !Ref HashSecret }

  DeskRole:
    Type: AWS::IAM::Role
    Condition: HasDesk
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: lambda.amazonaws.com } }]
      ManagedPolicyArns: [!Ref FunctionPolicy]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["request#*", "ledger#*", "blocks#*", "session#*"] } }
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["count#account#*"] } }
              - { Effect: Allow, Action: "dynamodb:Query", Resource: !Sub "${Table.Arn}/index/*" }
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:BatchGetItem"]
                Resource: !GetAtt Table.Arn
                Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["outcomes#*", "routing#*", "guard#*"] } }
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: [!Ref HashSecret, !Ref SupportSecret, !Ref DeskSecret]
              - Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents", "logs:GetLogEvents", "logs:FilterLogEvents"]
                Resource: !GetAtt AuditLog.Arn

  WorkflowRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{ Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: states.amazonaws.com } }]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: "lambda:InvokeFunction", Resource: !GetAtt EscalateFunction.Arn }

  SupportPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What `phoneconfirm support` needs. Whoever holds it can confirm any request.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: "cloudformation:DescribeStacks", Resource: !Ref AWS::StackId }
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:UpdateItem"]
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["request#*", "ledger#*", "blocks#*"] } }
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["count#account#*"] } }
          - { Effect: Allow, Action: "dynamodb:Query", Resource: !Sub "${Table.Arn}/index/*" }
          - { Effect: Allow, Action: "secretsmanager:GetSecretValue", Resource: [!Ref HashSecret, !Ref SupportSecret] }
          - Effect: Allow
            Action: ["logs:CreateLogStream", "logs:PutLogEvents", "logs:GetLogEvents", "logs:FilterLogEvents"]
            Resource: !GetAtt AuditLog.Arn

  ReportPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What `phoneconfirm report` needs. It reads no request.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: "cloudformation:DescribeStacks", Resource: !Ref AWS::StackId }
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:BatchGetItem"]
            Resource: !GetAtt Table.Arn
            Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["outcomes#*", "routing#*", "guard#*"] } }

  # Monitoring

  # One group for all functions, so that one search follows a request through them.
  LogGroup:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  AlarmTopic:
    Type: AWS::SNS::Topic
    Properties:
      Subscription: !If [HasAlarmEmail, [{ Protocol: email, Endpoint: !Ref AlarmEmail }], !Ref AWS::NoValue]

  # The dashboard and the alarms.
  Monitoring:
    Type: AWS::CloudFormation::Stack
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      TemplateURL: monitoring.yaml
      Parameters:
        Stack: !Ref AWS::StackName
        AlarmTopic: !Ref AlarmTopic
        RunbookUrl: !Ref RunbookUrl
        SendsPerHour: !Ref SendsPerHour
        MinConversionPercent: !Ref MinConversionPercent
        Table: !Ref Table
        Workflow: !If [IsExpress, !Ref ExpressWorkflow, !Ref Workflow]
        DeadLetters: !GetAtt DeadLetters.QueueName
        AuthorizeFunction: !Ref AuthorizeFunction
        ConfirmFunction: !Ref ConfirmFunction
        VerifyFunction: !Ref VerifyFunction
        CheckCodeFunction: !Ref CheckCodeFunction
        RedeemFunction: !Ref RedeemFunction
        AnnounceFunction: !Ref AnnounceFunction
        OutcomesFunction: !Ref OutcomesFunction

Globals:
  Function:
    Runtime: python3.13
    Architectures: [!Ref Architecture]
    MemorySize: 512
    # Below the 30 s for which a function may hold a request's claim, and below API Gateway's 29 s.
    Timeout: 28
    Layers: [!Ref CascadeLayer]
    LoggingConfig: { LogGroup: !Ref LogGroup }
    # Only the first item is the value. The three methods are called by alias, as SnapStart requires, and SAM moves
    # an alias only when it sees a property change. It sees parameters' values here, but not in Environment: without
    # this list, Maintenance=true would deploy and change nothing.
    Tracing: !Select
      - 0
      - [!If [Traced, Active, PassThrough],
         # make settings: references
         !Ref Maintenance, !Ref CorsOrigin, !Ref RequestTtlSeconds, !Ref WindowSeconds, !Ref ResendSeconds,
         !Ref PollSeconds, !Ref PushSeconds, !Ref RetentionDays, !Ref EscalateOnTimeout, !Ref SendUnattended,
         !Ref CallSeconds, !Ref CodeLifeSeconds, !Ref SendsPerNumberPerDay, !Ref SendsPerCallerPerNumber,
         !Ref RequestsPerAccountPerDay, !Ref RequestsPerIpPerHour, !Ref SendsPerHour, !Ref ConfirmedSendsPerDay,
         !Ref DialInsPerHour, !Ref Guard, !Ref UnprovenPerHour, !Ref CaptchaSiteKey, !Ref CaptchaHosts,
         !Ref CaptchaUrl, !Ref Channels, !Ref SmsProviders, !Ref CallProviders, !Ref CallMode, !Ref SmsText,
         !Ref SmsAppHash, !Ref SmsWebOtpDomain, !Ref CodeDigits, !Ref SupportConfirms, !Ref Purposes, !Ref Routing,
         !Ref ListPrices, !Ref OutcomesDays, !Ref SmsAeroUrl, !Ref UcallerUrl, !Ref SmsRuUrl, !Ref SmscUrl,
         !Ref ProviderTimeoutSeconds, !Ref CallbackBaseUrl, !Ref Gateways, !Ref PlainHttpHosts, !Ref WorkflowType,
         !Ref Tracing, !Ref SnapStart, !Ref VpcSubnetIds, !Ref VpcSecurityGroupIds,
         # end
        ]
    VpcConfig: !If
      - InVpc
      - { SubnetIds: !Split [",", !Ref VpcSubnetIds], SecurityGroupIds: !Split [",", !Ref VpcSecurityGroupIds] }
      - !Ref AWS::NoValue
    Environment:
      Variables:
        StackName: !Ref AWS::StackName
        TableName: !Ref Table
        # Built from the name, since the workflow refers to a function in its turn.
        WorkflowArn: !If
          - IsExpress
          - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-express
          - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-cascade
        ProvidersSecretId: !Ref ProvidersSecret
        HashSecretId: !Ref HashSecret
        SupportSecretId: !Ref SupportSecret
        SectionsId: !If [HasSections, !Ref Sections, !Ref AWS::NoValue]
        # make settings: every function
        Maintenance: !Ref Maintenance
        CorsOrigin: !Ref CorsOrigin
        RequestTtlSeconds: !Ref RequestTtlSeconds
        WindowSeconds: !Ref WindowSeconds
        ResendSeconds: !Ref ResendSeconds
        PollSeconds: !Ref PollSeconds
        PushSeconds: !Ref PushSeconds
        RetentionDays: !Ref RetentionDays
        EscalateOnTimeout: !Ref EscalateOnTimeout
        SendUnattended: !Ref SendUnattended
        CallSeconds: !Ref CallSeconds
        CodeLifeSeconds: !Ref CodeLifeSeconds
        SendsPerNumberPerDay: !Ref SendsPerNumberPerDay
        SendsPerCallerPerNumber: !Ref SendsPerCallerPerNumber
        RequestsPerAccountPerDay: !Ref RequestsPerAccountPerDay
        RequestsPerIpPerHour: !Ref RequestsPerIpPerHour
        SendsPerHour: !Ref SendsPerHour
        ConfirmedSendsPerDay: !Ref ConfirmedSendsPerDay
        DialInsPerHour: !Ref DialInsPerHour
        Guard: !Ref Guard
        UnprovenPerHour: !Ref UnprovenPerHour
        CaptchaSiteKey: !Ref CaptchaSiteKey
        CaptchaHosts: !Ref CaptchaHosts
        CaptchaUrl: !Ref CaptchaUrl
        Channels: !Ref Channels
        SmsProviders: !Ref SmsProviders
        CallProviders: !Ref CallProviders
        CallMode: !Ref CallMode
        SmsText: !Ref SmsText
        SmsAppHash: !Ref SmsAppHash
        SmsWebOtpDomain: !Ref SmsWebOtpDomain
        CodeDigits: !Ref CodeDigits
        SupportConfirms: !Ref SupportConfirms
        Routing: !Ref Routing
        ListPrices: !Ref ListPrices
        OutcomesDays: !Ref OutcomesDays
        SmsAeroUrl: !Ref SmsAeroUrl
        UcallerUrl: !Ref UcallerUrl
        SmsRuUrl: !Ref SmsRuUrl
        SmscUrl: !Ref SmscUrl
        ProviderTimeoutSeconds: !Ref ProviderTimeoutSeconds
        CallbackBaseUrl: !Ref CallbackBaseUrl
        PlainHttpHosts: !Ref PlainHttpHosts
        WorkflowType: !Ref WorkflowType
        Tracing: !Ref Tracing
        SnapStart: !Ref SnapStart
        VpcSubnetIds: !Ref VpcSubnetIds
        VpcSecurityGroupIds: !Ref VpcSecurityGroupIds
        # end
        # Absent on AWS. It is declared because `sam local` sets only the variables that the template names.
        AWS_ENDPOINT_URL: !Ref AWS::NoValue

Outputs:
  ApiUrl:
    Description: What apps put before /2/confirm.
    Value: !If
      - HasDomain
      - !Sub https://${DomainName}/phoneconfirm
      - !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/phoneconfirm
  DeskUrl:
    Condition: HasDesk
    Description: The web desk. Its issuer must allow this address, with /signed-in after it, as a redirect.
    Value: !If
      - HasDomain
      - !Sub https://${DomainName}/phoneconfirm/desk
      - !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/phoneconfirm/desk
  DomainTarget:
    Condition: HasDomain
    Description: What the custom domain's DNS record must point at.
    Value: !GetAtt Domain.RegionalDomainName
  DashboardName:
    Value: !GetAtt Monitoring.Outputs.DashboardName
  AlarmTopicArn:
    Value: !Ref AlarmTopic
  LogGroupName:
    Value: !Ref LogGroup
  DeadLettersUrl:
    Value: !Ref DeadLetters
  SupportPolicyArn:
    Value: !Ref SupportPolicy
  ReportPolicyArn:
    Value: !Ref ReportPolicy
  TableName:
    Value: !Ref Table
  WorkflowArn:
    Value: !If [IsExpress, !Ref ExpressWorkflow, !Ref Workflow]
  ProvidersSecretId:
    Value: !Ref ProvidersSecret
  AuthSecretId:
    Value: !Ref AuthSecret
  HashSecretId:
    Value: !Ref HashSecret
  BackendSecretId:
    Value: !Ref BackendSecret
  SupportSecretId:
    Value: !Ref SupportSecret
  DeskSecretId:
    Condition: HasDesk
    Value: !Ref DeskSecret
  AuditLogGroupName:
    Value: !Ref AuditLog

Conditions:
  # make settings: any section
  HasSections: !Or [!Not [!Equals [!Ref Purposes, ""]], !Not [!Equals [!Ref Gateways, ""]]]
  # end
  AllowsOrigin: !Not [!Equals [!Ref CorsOrigin, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasDesk: !Not [!Equals [!Ref DeskIssuer, ""]]
  IsExpress: !Equals [!Ref WorkflowType, express]
  HasWaf: !Or [!Equals [!Ref Waf, "true"], !Equals [!Ref Waf, "True"]]
  SparesBackend: !And [!Condition HasWaf, !Not [!Equals [!Ref WafBackendAddresses, ""]]]
  InVpc: !And [!Not [!Equals [!Ref VpcSubnetIds, ""]], !Not [!Equals [!Ref VpcSecurityGroupIds, ""]]]
  Traced: !Or [!Equals [!Ref Tracing, "true"], !Equals [!Ref Tracing, "True"]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  Snapshotted: !Or [!Equals [!Ref SnapStart, "true"], !Equals [!Ref SnapStart, "True"]]

Rules:
  AuthApiIsNamed:
    RuleCondition: !Not [!Equals [!Ref AuthMode, backend]]
    Assertions:
      - Assert: !Not [!Equals [!Ref AuthUrl, ""]]
        AssertDescription: AuthUrl must be set, unless AuthMode is backend
  JwtIsPinned:
    RuleCondition: !Equals [!Ref AuthMode, jwt]
    Assertions:
      - Assert: !And
          - !Not [!Equals [!Ref AuthIssuer, ""]]
          - !Or [!Not [!Equals [!Ref AuthAudience, ""]], !Not [!Equals [!Ref AuthRequire, ""]]]
        AssertDescription: >-
          AuthIssuer and AuthAudience must be set when AuthMode is jwt.
          A name=value in AuthRequire can stand in for AuthAudience
  DeskIsGuarded:
    RuleCondition: !Not [!Equals [!Ref DeskIssuer, ""]]
    Assertions:
      - Assert: !And [!Not [!Equals [!Ref DeskClientId, ""]], !Not [!Equals [!Ref DeskGroup, ""]]]
        AssertDescription: DeskClientId and DeskGroup must be set with DeskIssuer
  DomainHasCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: CertificateArn must be set with DomainName
  SubnetsHaveSecurityGroups:
    RuleCondition: !Not [!Equals [!Ref VpcSubnetIds, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref VpcSecurityGroupIds, ""]]
        AssertDescription: VpcSecurityGroupIds must be set with VpcSubnetIds

Parameters:
  # make settings: parameters

  # Timers
  RequestTtlSeconds:
    Description: "How long a request lives."
    Type: Number
    Default: 900
    MinValue: 1
    MaxValue: 86400
  WindowSeconds:
    Description: "How long a channel has to succeed."
    Type: Number
    Default: 90
    MinValue: 1
    MaxValue: 86400
  ResendSeconds:
    Description: "The wait between two calls of confirm."
    Type: Number
    Default: 60
    MinValue: 1
    MaxValue: 86400
  PollSeconds:
    Description: "How often a provider is asked while its answer can change."
    Type: Number
    Default: 10
    MinValue: 1
    MaxValue: 86400
  PushSeconds:
    Description: "When an unanswered push is followed by an SMS. No effect unless below WindowSeconds."
    Type: Number
    Default: 75
    MinValue: 1
    MaxValue: 86400
  RetentionDays:
    Description: "How long support can find a request after its end."
    Type: Number
    Default: 3
    MinValue: 1
    MaxValue: 365
  EscalateOnTimeout:
    Description: "Whether the service starts the next channel by itself when a window ends."
    Type: String
    Default: "true"
    AllowedValues: ["true", "false", "True", "False"]
  SendUnattended:
    Description: "With false, the service by itself sends only the SMS after a declined or undelivered push. Any other message waits for the app's confirm, so nothing is bought for someone who has left."
    Type: String
    Default: "true"
    AllowedValues: ["true", "false", "True", "False"]
  CallSeconds:
    Description: "A call's window while another channel is left. 0 gives WindowSeconds."
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 86400
  CodeLifeSeconds:
    Description: "Gives a request one code, which works for this long after the last message that carried it. With 0, each channel has its own code, which works only until its window ends."
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 600

  # Limits
  SendsPerNumberPerDay:
    Description: "Sends to one number in any 24 hours. Each allows three guesses."
    Type: Number
    Default: 10
    MinValue: 1
    MaxValue: 1000
  SendsPerCallerPerNumber:
    Description: "How many of a number's daily sends one account, or one address, may use. The rest are left for the number's holder. 0 sets no such limit."
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 1000
  RequestsPerAccountPerDay:
    Description: "New requests from one account in a UTC day."
    Type: Number
    Default: 20
    MinValue: 1
  RequestsPerIpPerHour:
    Description: "New requests from one address in a clock hour. Mobile users share addresses."
    Type: Number
    Default: 200
    MinValue: 1
  SendsPerHour:
    Description: "All paid messages in a clock hour. This is the ceiling on the bill."
    Type: Number
    Default: 5000
    MinValue: 1
  ConfirmedSendsPerDay:
    Description: "For people who confirm often. Up to this many of a number's sends in any 24 hours stop counting against its limits once their request is confirmed. The next request then need not wait ResendSeconds."
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 1000
  DialInsPerHour:
    Description: "Dial-ins that the whole service may start in a clock hour."
    Type: Number
    Default: 5000
    MinValue: 1

  # The guard
  Guard:
    Description: "on challenges or refuses new requests that look like a bot's. watch counts what it would do, and stops nobody."
    Type: String
    Default: "off"
    AllowedValues: ["off", "watch", "on"]
  UnprovenPerHour:
    Description: "While the guard is on alert, how many requests in a clock hour it lets in from apps that offer neither a captcha nor dial-in. One that confirms is not counted."
    Type: Number
    Default: 2000
    MinValue: 0
  CaptchaSiteKey:
    Description: "SmartCaptcha's client key. Empty asks nobody for a captcha."
    Type: String
    Default: ""
    AllowedPattern: "^[!-~]{0,200}$"
    ConstraintDescription: "must be one word of 200 characters at most"
  CaptchaHosts:
    Description: "The hosts of the pages that show the captcha. One solved elsewhere does not pass."
    Type: String
    Default: ""
    AllowedPattern: "^( *[a-z0-9-]+(\\.[a-z0-9-]+)*(:[0-9]{1,5})? *(, *[a-z0-9-]+(\\.[a-z0-9-]+)*(:[0-9]{1,5})? *)*)?$"
    ConstraintDescription: "must list bare hosts in lower case"
  CaptchaUrl:
    Description: "Where a captcha is checked."
    Type: String
    Default: "https://smartcaptcha.yandexcloud.net/validate"

  # Channels
  Channels:
    Description: "The channels that run, in order. sms may stand up to three times."
    Type: String
    Default: "sim-push,call,sms"
    AllowedPattern: "^[ ,]*((sim-push|call|sms|dial-in) *(,[ ,]*|$))+$"
    ConstraintDescription: "must list sim-push, call, sms or dial-in, with commas between"
  SmsProviders:
    Description: "The providers of the sms channel, in order. The next is tried when one refuses."
    Type: String
    Default: "smsru"
  CallProviders:
    Description: "The providers of the call channel, in order."
    Type: String
    Default: "ucaller"
  CallMode:
    Description: "flash puts the code in the caller's number, voice reads it out, and mix does both."
    Type: String
    Default: "flash"
    AllowedValues: ["flash", "voice", "mix"]
  SmsText:
    Description: "The SMS, with {code} where the code goes and \\n for a line break. It must fit one part. Empty gives the built-in Russian text."
    Type: String
    Default: ""
  SmsAppHash:
    Description: "The app's 11-character hash for Android's SMS Retriever, added as a line of the SMS."
    Type: String
    Default: ""
    AllowedPattern: "^([A-Za-z0-9+/]{11})?$"
    ConstraintDescription: "must be the 11 characters of an SMS Retriever hash"
  SmsWebOtpDomain:
    Description: "The site's domain for WebOTP, added as the last line of the SMS."
    Type: String
    Default: ""
    AllowedPattern: "^([a-z0-9-]+(\\.[a-z0-9-]+)*)?$"
    ConstraintDescription: "must be a bare domain in lower case"
  CodeDigits:
    Description: "The length of our codes. Apps must be ready for it, and the push and uCaller carry only 4."
    Type: Number
    Default: 4
    MinValue: 4
    MaxValue: 8
  SupportConfirms:
    Description: "With false, support can look at a request and can't confirm it."
    Type: String
    Default: "true"
    AllowedValues: ["true", "false", "True", "False"]
  Purposes:
    Description: "Each purpose that a token may name, with the parameters that it overrides."
    Type: String
    Default: ""
    MaxLength: 4096
    AllowedPattern: "^([0-9a-f]{12}\\.[A-Za-z0-9+/=]+)?$"
    ConstraintDescription: "must come from the parameters file, through make deploy"

  # Routing
  Routing:
    Description: "healthy puts a route that lately confirms almost nobody after the others. cheapest also sorts the healthy ones by roubles a confirmation."
    Type: String
    Default: "fixed"
    AllowedValues: ["fixed", "healthy", "cheapest"]
  ListPrices:
    Description: "Roubles for a message whose provider gives no price, as route=4.50,route=7."
    Type: String
    Default: ""
    AllowedPattern: "^( *([a-z0-9-]+) *= *([0-9]{1,4}(?:\\.[0-9]{1,2})?) *(, *([a-z0-9-]+) *= *([0-9]{1,4}(?:\\.[0-9]{1,2})?) *)*)?$"
    ConstraintDescription: "must be like route=4.50,route=7, with a dot before the kopecks"
  OutcomesDays:
    Description: "How long the report's figures are kept."
    Type: Number
    Default: 90
    MinValue: 1
    MaxValue: 1830

  # Providers
  SmsAeroUrl:
    Description: "SMS Aero's base address."
    Type: String
    Default: "https://gate.smsaero.ru/v2"
  UcallerUrl:
    Description: "uCaller's base address."
    Type: String
    Default: "https://api.ucaller.ru/v1.0"
  SmsRuUrl:
    Description: "SMS.RU's base address."
    Type: String
    Default: "https://sms.ru"
  SmscUrl:
    Description: "SMSC's base address."
    Type: String
    Default: "https://smsc.ru/sys"
  ProviderTimeoutSeconds:
    Description: "The longest wait for a provider's answer."
    Type: Number
    Default: 4
    MinValue: 1
    MaxValue: 20
  CallbackBaseUrl:
    Description: "The API's address as providers should call it, up to /phoneconfirm. Empty gives API Gateway's own, or a server's PublicUrl."
    Type: String
    Default: ""
  Gateways:
    Description: "HTTP providers of your own, as a nested section. A gateway's name is its route."
    Type: String
    Default: ""
    MaxLength: 4096
    AllowedPattern: "^([0-9a-f]{12}\\.[A-Za-z0-9+/=]+)?$"
    ConstraintDescription: "must come from the parameters file, through make deploy"
  PlainHttpHosts:
    Description: "Hosts that a gateway, AuthUrl or the webhook may reach without TLS, as in a cluster."
    Type: String
    Default: ""
    AllowedPattern: "^[A-Za-z0-9_., -]*$"
    ConstraintDescription: "must list hosts, with commas and no scheme or port"

  # Authentication
  AuthMode:
    Description: "How Bearer tokens are checked. backend takes only those that your backend signs."
    Type: String
    AllowedValues: ["introspection", "account", "jwt", "backend"]
  AuthUrl:
    Description: "The introspection endpoint, the address that says whose token this is, or the JWKS. backend mode needs none."
    Type: String
  AuthAccountField:
    Description: "Where the account's id stands in the reply or the claims, as a dotted path."
    Type: String
    Default: "sub"
    MinLength: 1
  AuthRequire:
    Description: "Claims that a token must have, in every mode, such as sub, client_id=abc."
    Type: String
    Default: ""
    AllowedPattern: "^(\\s*[A-Za-z0-9_:/.#@$-]+\\s*(=\\s*[^\\s,=\"'][^,]*)?(,|$))*\\s*$"
    ConstraintDescription: "must list claims as name or name=value, with commas between and no quotes"
  AuthTrusted:
    Description: "Claims, written as in AuthRequire, with which a token passes the guard. Empty trusts none."
    Type: String
    Default: ""
    AllowedPattern: "^(\\s*[A-Za-z0-9_:/.#@$-]+\\s*(=\\s*[^\\s,=\"'][^,]*)?(,|$))*\\s*$"
    ConstraintDescription: "must list claims as name or name=value, with commas between and no quotes"
  AuthIssuer:
    Description: "What iss must be. Required in jwt mode; no effect in account mode."
    Type: String
    Default: ""
  AuthAudience:
    Description: "What aud must be or list. jwt mode needs it, or a value in AuthRequire; no effect in account mode."
    Type: String
    Default: ""
  AuthAlgorithms:
    Description: "The signing algorithms allowed in jwt mode."
    Type: String
    Default: "RS256,ES256"
    AllowedPattern: "^[ ,]*((RS256|RS384|RS512|PS256|PS384|PS512|ES256|ES384|ES512|EdDSA|Ed25519|Ed448) *(,[ ,]*|$))+$"
    ConstraintDescription: "must list RS256, RS384, RS512, PS256, PS384, PS512, ES256, ES384, ES512, EdDSA, Ed25519 or Ed448, with commas between"
  AuthScheme:
    Description: "In account mode, the word before the token in the header that AuthUrl is sent."
    Type: String
    Default: "Bearer"
    AllowedPattern: "^[A-Za-z][A-Za-z0-9-]*$"
    ConstraintDescription: "must be one word, such as Bearer or OAuth"
  AuthCacheSeconds:
    Description: "How long a good token is remembered. A revoked token works this long."
    Type: Number
    Default: 60
    MinValue: 0
    MaxValue: 3600

  # Support
  DeskIssuer:
    Description: "The OpenID Connect issuer that staff sign in at. Empty means no web desk."
    Type: String
    Default: ""
  DeskClientId:
    Description: "The desk's client id at that issuer. Required with DeskIssuer."
    Type: String
    Default: ""
  DeskGroup:
    Description: "The group whose members may use the desk. Required with DeskIssuer."
    Type: String
    Default: ""
  DeskViewerGroup:
    Description: "A group whose members may look, and change nothing."
    Type: String
    Default: ""
  DeskGroupsClaim:
    Description: "The claim that lists a person's groups: its name, or a dotted path."
    Type: String
    Default: "groups"
    MinLength: 1
  DeskScopes:
    Description: "The scopes to ask for beside openid, with commas between. Empty means those of profile, email and groups that the issuer lists."
    Type: String
    Default: ""
  AuditRetentionDays:
    Description: "How long the audit trail keeps an entry."
    Type: Number
    Default: 365
    AllowedValues: [30, 90, 180, 365, 731, 1096, 1827, 3653]

  # API Gateway
  DomainName:
    Description: "A custom domain for the API. Empty leaves API Gateway's own address alone."
    Type: String
    Default: ""
  CertificateArn:
    Description: "The domain's ACM certificate, in the stack's region."
    Type: String
    Default: ""
  CallsPerSecond:
    Description: "The steady rate past which API Gateway answers 503, for each path."
    Type: Number
    Default: 500
    MinValue: 1
  CallsInBurst:
    Description: "The burst that API Gateway lets through above that rate."
    Type: Number
    Default: 1000
    MinValue: 1
  Waf:
    Description: "Whether a web ACL stands before the API."
    Type: String
    Default: "false"
    AllowedValues: ["true", "false", "True", "False"]
  WafCallsPerIp:
    Description: "The calls from one address in five minutes past which the web ACL blocks it."
    Type: Number
    Default: 10000
    MinValue: 10
  WafBackendAddresses:
    Description: "Your backend's networks, such as 203.0.113.10/32, whose calls the web ACL never blocks."
    Type: String
    Default: ""
    AllowedPattern: "^([0-9]{1,3}(\\.[0-9]{1,3}){3}/([1-9]|[12][0-9]|3[0-2])(,[0-9]{1,3}(\\.[0-9]{1,3}){3}/([1-9]|[12][0-9]|3[0-2]))*)?$"
    ConstraintDescription: "must list IPv4 networks such as 203.0.113.10/32, with commas and no spaces between"

  # The functions
  WorkflowType:
    Description: "The kind of workflow that times each send. express costs less and keeps no history."
    Type: String
    Default: "standard"
    AllowedValues: ["standard", "express"]
  Tracing:
    Description: "Whether X-Ray samples calls."
    Type: String
    Default: "true"
    AllowedValues: ["true", "false", "True", "False"]
  SnapStart:
    Description: "Whether the three methods start from a snapshot."
    Type: String
    Default: "false"
    AllowedValues: ["true", "false", "True", "False"]
  VpcSubnetIds:
    Description: "Private subnets behind a NAT gateway, with commas between, for a fixed source address."
    Type: String
    Default: ""
    AllowedPattern: "^(subnet-[0-9a-f]+(,subnet-[0-9a-f]+)*)?$"
    ConstraintDescription: "must list subnet ids, with commas and no spaces between"
  VpcSecurityGroupIds:
    Description: "The functions' security groups in those subnets, with commas between."
    Type: String
    Default: ""
    AllowedPattern: "^(sg-[0-9a-f]+(,sg-[0-9a-f]+)*)?$"
    ConstraintDescription: "must list security group ids, with commas and no spaces between"
  Architecture:
    Description: "The functions' processor. make deploy builds for it."
    Type: String
    Default: "arm64"
    AllowedValues: ["arm64", "x86_64"]

  # Operations
  Maintenance:
    Description: "While true, the API answers 503 and nothing is sent."
    Type: String
    Default: "false"
    AllowedValues: ["true", "false", "True", "False"]
  CorsOrigin:
    Description: "The one origin whose pages may call the three methods, or *. Empty allows none."
    Type: String
    Default: ""
    AllowedPattern: "^(\\*|[a-z][a-z0-9+.-]*://([a-z0-9.-]+|\\[[0-9a-f:]+\\])(:[0-9]+)?)?$"
    ConstraintDescription: "must be * or one origin, such as https://app.example.ru, in small Latin letters, with no path or last /"
  EventBusName:
    Description: "The EventBridge bus that gets the PhoneConfirmed events."
    Type: String
    Default: "default"
  AlarmEmail:
    Description: "An address to subscribe to the alarms' topic."
    Type: String
    Default: ""
  RunbookUrl:
    Description: "Where your team reads the runbook. Each alarm links to its entry there."
    Type: String
    Default: "docs/runbook.md"
  MinConversionPercent:
    Description: "The share of requests that must end confirmed, or an alarm goes off."
    Type: Number
    Default: 50
    MinValue: 0
    MaxValue: 100
  LogRetentionDays:
    Description: "How long logs are kept."
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 180, 365, 731]
  # end
