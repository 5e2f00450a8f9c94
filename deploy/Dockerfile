# From the repository's root: docker build -f deploy/Dockerfile -t station .
FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY station station
COPY simulators simulators
RUN python -m venv /opt/station && /opt/station/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11.13-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/station --shell /usr/sbin/nologin station \
    && install -d -o station -g station /var/lib/station
COPY --from=build /opt/station /opt/station
ENV PATH=/opt/station/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/station
VOLUME /var/lib/station
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080, timeout=5); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["station"]
CMD ["run", "/etc/station/station.yaml", "--storage", "/var/lib/station"]
