# Notificore, by a third party's notes, in which a reply may lack its wrapper. The status field's name is a guess.
# This has never run against the real gateway. Copy it into your parameters file, put in your sender name,
# and check it with `phoneconfirm doctor --send-to NUMBER --route notificore`.
Gateways:
  notificore:
    send:
      url: https://api.notificore.ru/rest/sms/create
      headers: {X-API-KEY: "{secret.key}"}
      json: {destination: phone, originator: YourSender, msisdn: "{phone}", body: "{text}", reference: "{key}"}
      accepted: to_number((body.result || body).error) == `0`
      refused: to_number((body.result || body).error) > `0`
      id: (body.result || body).id
      price: (body.result || body).price
    status:
      method: GET
      url: https://api.notificore.ru/rest/sms/{id}
      headers: {X-API-KEY: "{secret.key}"}
      delivered: (body.result || body).status == 'delivered'
      failed: contains(['expired', 'undeliverable', 'rejected'], (body.result || body).status)
