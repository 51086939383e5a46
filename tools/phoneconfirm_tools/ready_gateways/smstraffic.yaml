# SMS Traffic, by others' code. It answers in XML. Where that holds the id is not known, so no status is asked.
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
    refused: status < `300` && contains(body.*.result, 'ERROR')
