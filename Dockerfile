# The server and its commands, without the libraries of the local stack. docs/server.md says how to run it.
ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BASE} AS python
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends python3 ca-certificates \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

FROM python AS build
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends python3-venv
RUN python3 -m venv /opt/phoneconfirm
COPY requirements/image.txt /tmp/
RUN /opt/phoneconfirm/bin/pip install --no-deps --requirement /tmp/image.txt
COPY . /source
RUN /opt/phoneconfirm/bin/pip install --no-deps /source && /opt/phoneconfirm/bin/pip uninstall --yes pip setuptools

FROM python
COPY --from=build /opt/phoneconfirm /opt/phoneconfirm
ENV PATH=/opt/phoneconfirm/bin:$PATH \
    PHONECONFIRM_LISTEN=0.0.0.0:8080 \
    PHONECONFIRM_OPERATIONS_LISTEN=0.0.0.0:9180
# The folder has the production parameters and no keys, which every copy of the image would share.
RUN groupadd --gid 10001 phoneconfirm \
    && useradd --uid 10001 --gid 10001 --home-dir /nonexistent --shell /usr/sbin/nologin phoneconfirm \
    && phoneconfirm-server init /etc/phoneconfirm >/dev/null \
    && rm -r /etc/phoneconfirm/secrets \
    && chmod 644 /etc/phoneconfirm/* \
    && chown -R phoneconfirm: /etc/phoneconfirm
USER 10001:10001
EXPOSE 8080 9180
HEALTHCHECK CMD ["python3", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9180/health')"]
CMD ["phoneconfirm-server", "run", "/etc/phoneconfirm"]
