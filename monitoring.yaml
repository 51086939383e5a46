AWSTemplateFormatVersion: "2010-09-09"
Description: phoneconfirm's dashboard and alarms.

# template.yaml nests this. It has no transform and no role, so a deployment needs no further capability for it.

Parameters:
  Stack: { Type: String }
  AlarmTopic: { Type: String }
  RunbookUrl: { Type: String }
  SendsPerHour: { Type: Number }
  MinConversionPercent: { Type: Number }
  Table: { Type: String }
  Workflow: { Type: String }
  DeadLetters: { Type: String }
  AuthorizeFunction: { Type: String }
  ConfirmFunction: { Type: String }
  VerifyFunction: { Type: String }
  CheckCodeFunction: { Type: String }
  RedeemFunction: { Type: String }
  AnnounceFunction: { Type: String }
  OutcomesFunction: { Type: String }

Metadata:
  # CloudFormation knows no YAML merges. SAM writes them out as it packages this file.
  cfn-lint: { config: { ignore_checks: [W1100, W1101] } }
  Shorthand:
    OurMetric: &ours
      Namespace: PhoneConfirm
      Dimensions: [&stack { Name: Stack, Value: !Ref Stack }]
    Workflow: &workflow { Namespace: AWS/States, Dimensions: [{ Name: StateMachineArn, Value: !Ref Workflow }] }
    Functions:
      - &authorize { Namespace: AWS/Lambda, Dimensions: [{ Name: FunctionName, Value: !Ref AuthorizeFunction }] }
      - &confirm { Namespace: AWS/Lambda, Dimensions: [{ Name: FunctionName, Value: !Ref ConfirmFunction }] }
      - &verify { Namespace: AWS/Lambda, Dimensions: [{ Name: FunctionName, Value: !Ref VerifyFunction }] }
      - &checkcode { Namespace: AWS/Lambda, Dimensions: [{ Name: FunctionName, Value: !Ref CheckCodeFunction }] }
      - &redeem { Namespace: AWS/Lambda, Dimensions: [{ Name: FunctionName, Value: !Ref RedeemFunction }] }
    Alarm: &alarm
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]
    # Goes off when one metric, ours unless it says otherwise, adds up to the threshold in five minutes.
    AlarmOnCount: &count
      <<: [*alarm, *ours]
      Statistic: Sum
      Period: 300

Resources:
  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub The API is answering 5xx. ${RunbookUrl}#api-errors
      Namespace: AWS/ApiGateway
      MetricName: 5XXError
      Dimensions: [{ Name: ApiName, Value: !Ref Stack }]
      Threshold: 5

  # The gateway counts an answer whose status the template has rewritten as a 4XXError, even a 503. So the next three
  # watch for the causes of such answers.

  AuthFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub Tokens can't be checked, and apps get 503. ${RunbookUrl}#the-auth-api-is-failing
      MetricName: AuthFailures
      Threshold: 5

  FunctionsThrottledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Lambda is turning calls away. ${RunbookUrl}#functions-are-throttled
      Metrics:
        - { Id: result, Expression: "SUM([authorize, confirm, verify, checkcode, redeem])" }
        - { Id: authorize, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *authorize, MetricName: Throttles } } }
        - { Id: confirm, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *confirm, MetricName: Throttles } } }
        - { Id: verify, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *verify, MetricName: Throttles } } }
        - { Id: checkcode, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *checkcode, MetricName: Throttles } } }
        - { Id: redeem, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *redeem, MetricName: Throttles } } }
      Threshold: 1

  # The authorizer is left out, since it answers 401 by failing.
  FunctionsFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Functions fail to start, or time out. ${RunbookUrl}#api-errors
      Metrics:
        - { Id: result, Expression: "SUM([confirm, verify, checkcode, redeem])" }
        - { Id: confirm, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *confirm, MetricName: Errors } } }
        - { Id: verify, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *verify, MetricName: Errors } } }
        - { Id: checkcode, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *checkcode, MetricName: Errors } } }
        - { Id: redeem, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *redeem, MetricName: Errors } } }
      Threshold: 5

  ProviderFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Five calls or more to one provider have failed in five minutes, twice running. ${RunbookUrl}#a-provider-is-failing
      Metrics:
        - { Id: result, Expression: MAX(failures) }
        - Id: failures
          ReturnData: false
          Period: 300
          Expression: !Sub >-
            SELECT SUM(ProviderFailures) FROM SCHEMA(PhoneConfirm, "Provider", "Stack") WHERE "Stack" = '${Stack}'
            GROUP BY "Provider" ORDER BY SUM() DESC
      Threshold: 5
      EvaluationPeriods: 2

  ProviderAccountAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub A provider refuses us, for want of funds or a good key. ${RunbookUrl}#a-provider-refuses-us
      MetricName: ProviderAccountProblems

  ConversionAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Too few requests end confirmed. ${RunbookUrl}#conversion-is-falling
      Metrics:
        - { Id: result, Expression: "IF(requests >= 20, 100 * FILL(confirmed, 0) / requests, 100)" }
        - { Id: requests, ReturnData: false, MetricStat: { Stat: Sum, Period: 900, Metric: { <<: *ours, MetricName: Requests } } }
        - { Id: confirmed, ReturnData: false, MetricStat: { Stat: SampleCount, Period: 900, Metric: { <<: *ours, MetricName: SecondsToConfirm } } }
      ComparisonOperator: LessThanThreshold
      Threshold: !Ref MinConversionPercent
      EvaluationPeriods: 2

  GuessingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub There are more wrong codes than messages. ${RunbookUrl}#guessing
      Metrics:
        - { Id: result, Expression: "IF(wrong >= 30, wrong / (FILL(messages, 0) + 1), 0)" }
        - { Id: wrong, ReturnData: false, MetricStat: { Stat: Sum, Period: 900, Metric: { <<: *ours, MetricName: WrongCodes } } }
        - { Id: messages, ReturnData: false, MetricStat: { Stat: Sum, Period: 900, Metric: { <<: *ours, MetricName: Messages } } }

  PumpingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Many calls are running into the limits. ${RunbookUrl}#pumping
      Metrics:
        - { Id: result, Expression: "FILL(number, 0) + FILL(caller, 0) + FILL(account, 0) + FILL(address, 0)" }
        - Id: number
          ReturnData: false
          MetricStat:
            Stat: Sum
            Period: 900
            Metric: { <<: *ours, MetricName: Refusals, Dimensions: [*stack, { Name: Limit, Value: number }] }
        - Id: caller
          ReturnData: false
          MetricStat:
            Stat: Sum
            Period: 900
            Metric: { <<: *ours, MetricName: Refusals, Dimensions: [*stack, { Name: Limit, Value: caller }] }
        - Id: account
          ReturnData: false
          MetricStat:
            Stat: Sum
            Period: 900
            Metric: { <<: *ours, MetricName: Refusals, Dimensions: [*stack, { Name: Limit, Value: account }] }
        - Id: address
          ReturnData: false
          MetricStat:
            Stat: Sum
            Period: 900
            Metric: { <<: *ours, MetricName: Refusals, Dimensions: [*stack, { Name: Limit, Value: address }] }
      Threshold: 50

  # It needs neither prices nor the guard, and sees the bot that no limit refuses.
  UnconfirmedMessagesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Messages are being paid for, and nobody confirms them. ${RunbookUrl}#messages-that-nobody-confirms
      Metrics:
        - { Id: result, Expression: "messages - 2 * FILL(confirmed, 0)" }
        - { Id: messages, ReturnData: false, MetricStat: { Stat: Sum, Period: 900, Metric: { <<: *ours, MetricName: Messages } } }
        - { Id: confirmed, ReturnData: false, MetricStat: { Stat: SampleCount, Period: 900, Metric: { <<: *ours, MetricName: SecondsToConfirm } } }
      Threshold: 100

  GuardDoubtsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub The guard doubts many calls. ${RunbookUrl}#the-guard-doubts-many-calls
      MetricName: Doubted
      Threshold: 50

  CeilingNearAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub The last hour's messages are at 80% of SendsPerHour. ${RunbookUrl}#the-ceiling
      Metrics:
        - { Id: result, Expression: !Sub "100 * messages / ${SendsPerHour}" }
        - { Id: messages, ReturnData: false, MetricStat: { Stat: Sum, Period: 3600, Metric: { <<: *ours, MetricName: Messages } } }
      Threshold: 80

  CeilingReachedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub SendsPerHour is used up, and confirm answers 503. ${RunbookUrl}#the-ceiling
      MetricName: Refusals
      Dimensions: [*stack, { Name: Limit, Value: ceiling }]

  WorkflowFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub An execution has failed, or run out of time. ${RunbookUrl}#workflow-failures
      Metrics:
        - { Id: result, Expression: "FILL(failed, 0) + FILL(late, 0)" }
        - { Id: failed, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *workflow, MetricName: ExecutionsFailed } } }
        - { Id: late, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *workflow, MetricName: ExecutionsTimedOut } } }

  WorkflowThrottledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: !Sub Executions are not starting, or are held back. ${RunbookUrl}#workflow-throttling
      Metrics:
        - { Id: result, Expression: "FILL(unstarted, 0) + FILL(throttled, 0)" }
        - { Id: unstarted, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *ours, MetricName: WorkflowStartFailures } } }
        - { Id: throttled, ReturnData: false, MetricStat: { Stat: Sum, Period: 300, Metric: { <<: *workflow, MetricName: ExecutionThrottled } } }

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub A PhoneConfirmed event was not delivered. ${RunbookUrl}#dead-letters
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{ Name: QueueName, Value: !Ref DeadLetters }]
      Statistic: Maximum

  RouteMovedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub A route confirms almost nobody, and goes after the others. ${RunbookUrl}#a-route-has-moved
      MetricName: RoutesMoved
      Statistic: Maximum
      # A quiet spell says nothing of the route.
      TreatMissingData: ignore

  OutcomesLateAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *count
      AlarmDescription: !Sub Outcomes are counted five minutes late, so routing is blind. ${RunbookUrl}#outcomes-are-late
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{ Name: FunctionName, Value: !Ref OutcomesFunction }]
      Statistic: Maximum
      Threshold: 300000

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      # Without the ending, this would be the name of version 1.0's dashboard, which an update deletes only at its end.
      DashboardName: !Sub ${Stack}-${AWS::Region}-overview
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Requests and confirmations", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "Requests", "Stack", "${Stack}", {"label": "requests"}],
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"stat": "SampleCount", "label": "confirmed without support"}],
              ["PhoneConfirm", "Stranded", "Stack", "${Stack}", {"label": "stranded"}],
              ["PhoneConfirm", "TestRequests", "Stack", "${Stack}", {"label": "test requests"}],
              ["PhoneConfirm", "TestConfirmations", "Stack", "${Stack}", {"label": "test confirmations"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Conversion, %", "region": "${AWS::Region}", "stat": "Sum", "period": 900,
            "metrics": [
              [{"expression": "100 * FILL(confirmed, 0) / requests", "label": "conversion"}],
              ["PhoneConfirm", "Requests", "Stack", "${Stack}", {"id": "requests", "visible": false}],
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"id": "confirmed", "stat": "SampleCount", "visible": false}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Funnel: sends by channel", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "Sends", "Stack", "${Stack}", "Channel", "sim-push"],
              ["PhoneConfirm", "Sends", "Stack", "${Stack}", "Channel", "call"],
              ["PhoneConfirm", "Sends", "Stack", "${Stack}", "Channel", "sms"],
              ["PhoneConfirm", "Sends", "Stack", "${Stack}", "Channel", "dial-in"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Funnel: confirmations by channel", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "Confirmations", "Stack", "${Stack}", "Channel", "sim-push"],
              ["PhoneConfirm", "Confirmations", "Stack", "${Stack}", "Channel", "call"],
              ["PhoneConfirm", "Confirmations", "Stack", "${Stack}", "Channel", "sms"],
              ["PhoneConfirm", "Confirmations", "Stack", "${Stack}", "Channel", "dial-in"],
              ["PhoneConfirm", "Confirmations", "Stack", "${Stack}", "Channel", "support"]]}},
          {"type": "metric", "width": 24, "height": 6, "properties": {
            "title": "Seconds to confirm", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"stat": "p50", "label": "p50"}],
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"stat": "p90", "label": "p90"}],
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"stat": "p99", "label": "p99"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Roubles, where prices are known", "region": "${AWS::Region}", "stat": "Sum", "period": 3600,
            "metrics": [
              ["PhoneConfirm", "Roubles", "Stack", "${Stack}", {"id": "roubles", "label": "an hour"}],
              [{"expression": "roubles - FILL(useful, 0)", "label": "of which on requests not confirmed"}],
              ["PhoneConfirm", "RoublesConfirmed", "Stack", "${Stack}", {"id": "useful", "visible": false}],
              [{"expression": "roubles / confirmed", "label": "a confirmation", "yAxis": "right"}],
              ["PhoneConfirm", "SecondsToConfirm", "Stack", "${Stack}", {"id": "confirmed", "stat": "SampleCount", "visible": false}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Routes moved last, and the lag of outcomes", "region": "${AWS::Region}", "stat": "Maximum",
            "metrics": [
              ["PhoneConfirm", "RoutesMoved", "Stack", "${Stack}"],
              ["AWS/Lambda", "IteratorAge", "FunctionName", "${OutcomesFunction}", {"yAxis": "right"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Provider failures", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              [{"expression": "SEARCH('{PhoneConfirm,Provider,Stack} MetricName=\"ProviderFailures\" Stack=\"${Stack}\"', 'Sum', 300)"}],
              ["PhoneConfirm", "ProviderAccountProblems", "Stack", "${Stack}", {"label": "our contracts"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Provider latency, p90", "region": "${AWS::Region}", "stat": "p90",
            "metrics": [
              [{"expression": "SEARCH('{PhoneConfirm,Provider,Stack} MetricName=\"ProviderLatency\" Stack=\"${Stack}\"', 'p90', 300)"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "The guard", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "Doubted", "Stack", "${Stack}", {"label": "doubted"}],
              ["PhoneConfirm", "Challenged", "Stack", "${Stack}", {"label": "challenged"}],
              ["PhoneConfirm", "DoubtedLetIn", "Stack", "${Stack}", {"label": "let in"}],
              ["PhoneConfirm", "DoubtedRefused", "Stack", "${Stack}", {"label": "refused"}],
              ["PhoneConfirm", "CaptchaFailures", "Stack", "${Stack}", {"label": "captchas with no verdict"}],
              ["PhoneConfirm", "GuardAlert", "Stack", "${Stack}", {"stat": "Maximum", "label": "on alert", "yAxis": "right"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Messages an hour, against the ceiling", "region": "${AWS::Region}", "stat": "Sum", "period": 3600,
            "annotations": {"horizontal": [{"label": "SendsPerHour", "value": ${SendsPerHour}}]},
            "metrics": [
              ["PhoneConfirm", "Messages", "Stack", "${Stack}"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Refusals by limit", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "resend"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "number"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "caller"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "account"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "address"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "ceiling"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "unproven"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "dial-ins"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "open-check"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "blocked-number"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "blocked-account"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "blocked-network"],
              ["PhoneConfirm", "Refusals", "Stack", "${Stack}", "Limit", "newer-request"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Wrong codes", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["PhoneConfirm", "WrongCodes", "Stack", "${Stack}"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "API calls and errors", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["AWS/ApiGateway", "Count", "ApiName", "${Stack}"],
              ["AWS/ApiGateway", "4XXError", "ApiName", "${Stack}"],
              ["AWS/ApiGateway", "5XXError", "ApiName", "${Stack}"],
              ["PhoneConfirm", "AuthFailures", "Stack", "${Stack}"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "API latency", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["AWS/ApiGateway", "Latency", "ApiName", "${Stack}", {"stat": "p50", "label": "p50"}],
              ["AWS/ApiGateway", "Latency", "ApiName", "${Stack}", {"stat": "p99", "label": "p99"}]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Workflow", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["AWS/States", "ExecutionsStarted", "StateMachineArn", "${Workflow}"],
              ["AWS/States", "ExecutionsFailed", "StateMachineArn", "${Workflow}"],
              ["AWS/States", "ExecutionThrottled", "StateMachineArn", "${Workflow}"],
              ["PhoneConfirm", "WorkflowStartFailures", "Stack", "${Stack}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Table", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["AWS/DynamoDB", "ConsumedWriteCapacityUnits", "TableName", "${Table}"],
              ["AWS/DynamoDB", "ConsumedReadCapacityUnits", "TableName", "${Table}"],
              ["AWS/DynamoDB", "WriteThrottleEvents", "TableName", "${Table}"],
              ["AWS/DynamoDB", "ReadThrottleEvents", "TableName", "${Table}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Events: stream lag and dead letters", "region": "${AWS::Region}", "stat": "Maximum",
            "metrics": [
              ["AWS/Lambda", "IteratorAge", "FunctionName", "${AnnounceFunction}"],
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${DeadLetters}", {"yAxis": "right"}]]}}
        ]}

Outputs:
  DashboardName:
    Value: !Ref Dashboard
