# MTS Exolve, by its documentation and others' code. The name of the reply's id is not confirmed.
# This has never run against the real gateway. Copy it into your parameters file, put in your sender name,
# and check it with `phoneconfirm doctor --send-to NUMBER --route exolve`.
Gateways:
  exolve:
    send:
      url: https://api.exolve.ru/messaging/v1/SendSMS
      headers: {Authorization: "Bearer {secret.key}"}
      json: {number: "YourSender", destination: "{phone}", text: "{text}"}
      id: body.message_id
