AuthMode: jwt
AuthUrl: https://id.example.com/realms/shop/protocol/openid-connect/certs
AuthIssuer: https://id.example.com/realms/shop
# `azp` is the app's client id. `sid` names a user's session, which a service account does not have by default.
AuthRequire: typ=Bearer, azp=shop-app, sid
