# Devino Telecom, by its documentation.
devino:
  send:
    url: https://api.devino.online/sms/messages
    headers: {Authorization: "Key {secret.key}"}
    json: {messages: [{from: YourSender, to: "{phone}", text: "{text}", validity: 300}]}
    accepted: body.result[0].code == 'OK'
    refused: status < `300` && body.result[0].code == 'REJECTED'
    id: body.result[0].messageId
