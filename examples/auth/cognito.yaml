AuthMode: jwt
AuthUrl: https://cognito-idp.eu-central-1.amazonaws.com/eu-central-1_EXAMPLE/.well-known/jwks.json
AuthIssuer: https://cognito-idp.eu-central-1.amazonaws.com/eu-central-1_EXAMPLE
# Its access tokens name the app in `client_id`, not in `aud`. A machine's token has a `sub` too, but no `username`.
AuthRequire: client_id=APP_CLIENT_ID, username
