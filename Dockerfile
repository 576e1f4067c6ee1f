FROM python:3.13-slim AS build
WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/consentdash && /opt/consentdash/bin/pip install --no-cache-dir -r requirements.lock
COPY . .
RUN /opt/consentdash/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
COPY --from=build /opt/consentdash /opt/consentdash
# Any uid may write to /data, and nothing is written anywhere else, so the root can be read-only.
RUN useradd --uid 10001 --no-create-home consentdash && install -d -o consentdash -g root -m 777 /data
ENV PATH=/opt/consentdash/bin:$PATH CONSENTDASH_DATA_DIR=/data HOME=/data TMPDIR=/data PORT=8000 PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:%s/readyz' % (os.environ.get('PORT') or 8000), timeout=5)"]
# `serve` follows PORT here. A --port of your own comes later, and so wins.
ENTRYPOINT ["sh", "-c", "umask 007; if [ \"$1\" = serve ]; then shift; set -- serve --port \"${PORT:-8000}\" \"$@\"; fi; exec consentdash \"$@\"", "consentdash"]
CMD ["serve", "--host", "0.0.0.0"]
