AuthMode: account
AuthUrl: https://login.yandex.ru/info
# This changes only what the service sends to Yandex. Your app still sends `Bearer`.
AuthScheme: OAuth
AuthAccountField: id
# Yandex answers for a token of any app, so without this line every Yandex app could act for its users here.
AuthRequire: client_id=APP_CLIENT_ID
