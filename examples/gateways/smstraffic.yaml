# SMS Traffic, by others' code. It answers in XML. Where that holds the id is not known, so no status is asked.
# This has never run against the real gateway. Copy it into your parameters file, put in your sender name,
# and check it with `phoneconfirm doctor --send-to NUMBER --route smstraffic`.
Gateways:
  smstraffic:
    send:
      url: https://api.smstraffic.ru/multi.php
      form:
        login: "{secret.login}"
        password: "{secret.password}"
        originator: YourSender
        phones: "{phone}"
        message: "{text}"
        rus: 5
      accepted: contains(body.*.result, 'OK')
      refused: body.*.result && !contains(body.*.result, 'OK')
