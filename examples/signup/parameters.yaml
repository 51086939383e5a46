# The service's parameters for this example: no Auth API, and one purpose.
AuthMode: backend
CorsOrigin: http://127.0.0.1:8000
RequestTtlSeconds: 600
ConfirmedSendsPerDay: 10
Purposes:
  sign-in:
    CodeDigits: 6
    Channels: [sms, sms]
    SmsText: "Вход в магазин: {code}. Никому не сообщайте код"
    # Whoever talks support into confirming a sign-in has the account.
    SupportConfirms: false
