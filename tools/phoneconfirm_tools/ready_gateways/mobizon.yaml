# Mobizon, by a third party's client. Put in your contract's host too. Its key travels in the address.
mobizon:
  send:
    url: https://your-host.invalid/service/Message/SendSmsMessage
    query: {apiKey: "{secret.key}", output: json, api: v1}
    form: {recipient: "{phone}", text: "{text}", from: YourSender}
    accepted: body.code == `0`
    refused: body.code > `0` && !(body.data.messageId)
    id: body.data.messageId
