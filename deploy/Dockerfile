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
COPY deploy/healthcheck.py /opt/station/
HEALTHCHECK --interval=30s --timeout=15s --start-period=60s CMD ["python", "/opt/station/healthcheck.py", "8080"]
# To publish a port, the configuration must listen on 0.0.0.0, which needs users: see docs/deployment.md.
ENTRYPOINT ["station"]
CMD ["run", "/etc/station/station.yaml", "--storage", "/var/lib/station"]
