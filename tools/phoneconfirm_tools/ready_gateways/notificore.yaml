# Notificore, by a third party's notes, in which a reply may lack its wrapper. The status field's name is a guess.
notificore:
  send:
    url: https://api.notificore.ru/rest/sms/create
    headers: {X-API-KEY: "{secret.key}"}
    json: {destination: phone, originator: YourSender, msisdn: "{phone}", body: "{text}", reference: "{key}"}
    accepted: to_number((body.result || body).error) == `0`
    refused: status < `300` && to_number((body.result || body).error) > `0`
    id: (body.result || body).id
    price: (body.result || body).price
  status:
    method: GET
    url: https://api.notificore.ru/rest/sms/{id}
    headers: {X-API-KEY: "{secret.key}"}
    delivered: (body.result || body).status == 'delivered'
    failed: contains(['expired', 'undeliverable', 'rejected'], (body.result || body).status)
