# Mobizon, by a third party's client. Put in your contract's host too. Its key travels in the address.
mobizon:
  send:
    url: https://your-host.invalid/service/Message/SendSmsMessage
    query: {apiKey: "{secret.key}", output: json, api: v1}
    form: {recipient: "{phone}", text: "{text}", from: YourSender}
    # 100 means queued. 98, a partial success, and 999, a fault, may have sent it.
    accepted: body.code == `0` || body.code == `100`
    refused: status < `300` && body.code > `0` && body.code < `98` && !(body.data.messageId)
    id: body.data.messageId
