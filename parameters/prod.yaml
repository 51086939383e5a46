# Parameters of template.yaml for `make deploy ENV=prod`. Keys and passwords belong in the stack's secrets.
# A deployed stack keeps the value of a line that is taken out: to go back to a default, write it here.

# These two have no default. Fill them in before the first deployment. With no Auth API, write `AuthMode: backend` alone.
# AuthMode: introspection
# AuthUrl: https://auth.example.com/oauth/introspect

# Keep it a little above your busiest hour: once it is used up, nobody gets a message until the hour ends.
SendsPerHour: 5000

# The values below were chosen with `phoneconfirm simulate`: docs/simulation.md shows what each is worth.

# Nearly every tap comes within 30 s. Waiting longer saves few SMS, and loses people.
PushSeconds: 30
# A call arrives in seconds or never, so nobody waits a whole window for one.
CallSeconds: 35
# The next channel comes when the app would first allow "send again". With one code, a late SMS is none the worse.
WindowSeconds: 60
# A late SMS still confirms, where it would have been a wrong code. Few people wait longer than this.
CodeLifeSeconds: 300
# Someone who has closed the app is not sent an SMS, a call and another SMS.
SendUnattended: false
# A route that confirms almost nobody goes last. `cheapest` saves more, but most people then get a call before a push.
Routing: healthy

# A stranger can use two whole cascades of a number's ten sends, and its holder keeps the rest.
SendsPerCallerPerNumber: 6

# This limits what a bot can buy. Add a captcha, or people whom the guard doubts may be refused: see docs/guard.md.
Guard: "on"
