FROM python:3.13-slim AS build
WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/consentdash && /opt/consentdash/bin/pip install --no-cache-dir -r requirements.lock
COPY . .
RUN /opt/consentdash/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
COPY --from=build /opt/consentdash /opt/consentdash
RUN useradd --uid 10001 --no-create-home consentdash && install -d -o consentdash -m 700 /data
ENV PATH=/opt/consentdash/bin:$PATH CONSENTDASH_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
ENTRYPOINT ["consentdash"]
CMD ["serve", "--host", "0.0.0.0"]
