# MegaFon, by others' code.
# This has never run against the real gateway. Copy it into your parameters file, put in your sender name,
# and check it with `phoneconfirm doctor --send-to NUMBER --route megafon`.
Gateways:
  megafon:
    send:
      url: https://a2p-api.megalabs.ru/sms/v1/sms
      basic: ["{secret.login}", "{secret.password}"]
      json: {from: YourSender, to: "{phone:number}", message: "{text}"}
      accepted: body.result.status.code == `0`
      refused: body.result.status.code > `0` && !(body.result.msg_id)
      id: body.result.msg_id
