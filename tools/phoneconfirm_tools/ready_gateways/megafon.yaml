# MegaFon, by others' code.
megafon:
  send:
    url: https://a2p-api.megalabs.ru/sms/v1/sms
    basic: ["{secret.login}", "{secret.password}"]
    json: {from: YourSender, to: "{phone:number}", message: "{text}"}
    accepted: body.result.status.code == `0`
    refused: status < `300` && body.result.status.code > `0` && !(body.result.msg_id)
    id: body.result.msg_id
