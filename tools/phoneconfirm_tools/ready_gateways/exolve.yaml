# MTS Exolve, by its documentation and others' code. The name of the reply's id is not confirmed.
exolve:
  send:
    url: https://api.exolve.ru/messaging/v1/SendSMS
    headers: {Authorization: "Bearer {secret.key}"}
    json: {number: "YourSender", destination: "{phone}", text: "{text}"}
    id: body.message_id
