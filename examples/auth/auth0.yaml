AuthMode: jwt
AuthUrl: https://shop.eu.auth0.com/.well-known/jwks.json
# The issuer ends in a slash.
AuthIssuer: https://shop.eu.auth0.com/
# The app asks for the scope `openid`, and for your API's identifier as its `audience`.
AuthAudience: https://api.example.com
# If that API uses the RFC 9068 profile, write `client_id` for `azp`.
AuthRequire: azp=APP_CLIENT_ID, scope=openid
