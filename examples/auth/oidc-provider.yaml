# Register the service as a client, and store its credentials as auth_client_id and auth_client_secret.
AuthMode: introspection
AuthUrl: https://id.example.com/token/introspection
# This server describes a refresh token just as it does an access token, but for the missing `token_type`.
AuthRequire: sub, token_type=Bearer, client_id=shop-app
