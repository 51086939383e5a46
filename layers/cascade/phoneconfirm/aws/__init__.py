"""All that only AWS needs."""

from phoneconfirm.aws import start_up

start_up.begin()
