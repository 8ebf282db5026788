# docs/workshop.md says how to run this. .ci/replay_dockerfile.py follows these steps without Docker.
FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY app /src/app
COPY assets /src/assets
COPY data /src/data
COPY docs /src/docs
COPY engine /src/engine
RUN python -m venv /opt/lengthwise && /opt/lengthwise/bin/pip install --quiet --no-cache-dir "/src[cluster]" && rm -r /src
RUN mkdir /srv/lengthwise && chown 10001:10001 /srv/lengthwise

USER 10001:10001
ENV LENGTHWISE_DATA_DIR=/srv/lengthwise HOME=/tmp
VOLUME /srv/lengthwise
EXPOSE 8050
HEALTHCHECK --start-period=30s CMD ["/opt/lengthwise/bin/python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050, timeout=5); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["/opt/lengthwise/bin/lengthwise", "serve", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
