# Parameters of template.yaml for `make deploy ENV=dev`. Keys and passwords belong in the stack's secrets.
# A deployed stack keeps the value of a line that is taken out: to go back to a default, write it here.

# These two have no default. Fill them in before the first deployment. With no Auth API, write `AuthMode: backend` alone.
# AuthMode: introspection
# AuthUrl: https://auth.example.com/oauth/introspect

# The ceiling on the providers' bill.
SendsPerHour: 100
