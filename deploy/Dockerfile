# From the repository's root:  docker build --file deploy/Dockerfile --tag musterd .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY schemas/musterd_schemas schemas/musterd_schemas
COPY state state
COPY daemon daemon
RUN python -m venv /opt/musterd \
 && /opt/musterd/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/musterd /opt/musterd
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin musterd \
 && install --directory --owner 10001 --group 10001 /var/lib/musterd

# Only the volume is written, so the rest may be read-only. Kernels are compiled for the processor at hand,
# which the build cannot know: the first start compiles them, and later ones find them on the volume.
ENV PATH=/opt/musterd/bin:$PATH \
    XDG_CACHE_HOME=/var/lib/musterd/cache \
    MUSTERD_STATE_DIR=/var/lib/musterd/state \
    MUSTERD_HTTP=0.0.0.0:9464
VOLUME /var/lib/musterd
WORKDIR /var/lib/musterd
USER 10001:10001
EXPOSE 9464

HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9464); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["musterd"]
CMD ["run"]
