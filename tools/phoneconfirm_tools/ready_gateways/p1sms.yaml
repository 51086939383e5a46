# P1SMS, by others' code. A call can succeed while its one message is refused.
p1sms:
  send:
    url: https://admin.p1sms.ru/apiSms/create
    json: {apiKey: "{secret.key}", sms: [{channel: char, sender: YourSender, phone: "{phone}", text: "{text}"}]}
    accepted: body.status == 'success' && body.data[0].id
    refused: >-
      status < `300` && (contains(['error', 'rejected', 'low_balance'], body.data[0].status)
      || (body.status && body.status != 'success' && type(body.data) == 'object'))
    id: body.data[0].id
