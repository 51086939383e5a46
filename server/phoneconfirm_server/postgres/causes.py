"""Why PostgreSQL failed, in our own words. Its messages can quote a row, and libpq's an address with a password."""

import re

import psycopg
from psycopg import errors

_MEANINGS: dict[type[psycopg.Error], str] = {
    errors.ReadOnlySqlTransaction: "it is read-only, as a replica is",
    errors.UndefinedTable: "a table is missing, and the server makes its tables when it starts",
    errors.DuplicateTable: "another app has a table of the same name, so give this server a database of its own",
    errors.InsufficientPrivilege: "the role lacks a right, and should own the database",
    errors.DiskFull: "its disk is full",
    errors.LockNotAvailable: "another session holds a lock that is needed",
}
# libpq has no codes for a failure to connect, so the first of these that is in its text decides. The database writes
# its part of that text in its own language.
_SIGNS = {
    "root certificate file": "there is no root certificate to check its own by: name one with sslrootcert",
    "does not match host name": "its certificate is for another name",
    "certificate verify failed": "its certificate has expired, or sslrootcert does not vouch for it",
    "private key file|certificate file": "the client's certificate or key can't be read: see sslcert and sslkey",
    "does not support SSL": "it has no TLS, which sslmode asks for",
    "pg_hba.conf": "pg_hba.conf does not let this role in from here, or not with this sslmode",
    "SSL required": "it takes only TLS, which sslmode turns off",
    'database "" does not exist|no such database|база данных "" не существует': "the database does not exist",
    'role "" does not exist|no such user|роль "" не существует': "the role does not exist",
    "password|SASL authentication failed|по паролю": "the password is wrong or missing",
    "authentication failed|not permitted to log in|проверку подлинности|вход запрещён": "the role may not sign in",
    "permission denied for database|доступ к базе": "the role may not connect to this database",
    "too many|connection slots|no more connections|слишком много|слоты": "it has no connection to spare",
    "the database system is|система баз данных|система БД": "it is starting, stopping or recovering",
    "is read-only|hot standby mode": _MEANINGS[errors.ReadOnlySqlTransaction],
    "No space left on device": _MEANINGS[errors.DiskFull],
    "resolve host|translate host name": "its host name is not known",
    "Connection refused": "nothing listens at its address and port",
    "No such file or directory": "its socket is not there, so it is stopped or has another folder or port",
    "Permission denied": "this user may not open its socket",
    "timeout expired|timed out|No route to host|unreachable": "its address gives no answer",
    "invalid response|expected authentication request": "what listens at its address is not PostgreSQL",
    r"invalid \w+ value|invalid port number": "an option in its address has a value that libpq does not take",
    "SSL error": "the TLS handshake failed",
    "FATAL|ВАЖНО": "it turned the connection away, and its log says why",
}


def cause_of(error: psycopg.Error) -> str:
    if error.sqlstate or not isinstance(error, psycopg.OperationalError):
        kind = type(error)
        return f"{_MEANINGS[kind]} ({kind.__name__})" if kind in _MEANINGS else kind.__name__
    text = re.sub(r""""[^"\n]*"|'[^'\n]*'""", '""', str(error))  # a host or a role may be called anything
    return next((cause for sign, cause in _SIGNS.items() if re.search(sign, text)), "no connection")
