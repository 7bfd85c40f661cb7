FROM python:3.11-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/pourwatch && /opt/pourwatch/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --system --uid 10001 --home-dir /data pourwatch && install -d -m 700 -o pourwatch /data
COPY --from=build /opt/pourwatch /opt/pourwatch
ENV PATH=/opt/pourwatch/bin:$PATH PYTHONUNBUFFERED=1 POURWATCH_DATA_DIR=/data POURWATCH_HOST=0.0.0.0
USER pourwatch
WORKDIR /data
VOLUME /data
EXPOSE 8050 1883
HEALTHCHECK --interval=15s --timeout=15s --start-period=60s CMD ["pourwatch", "health"]
ENTRYPOINT ["pourwatch"]
CMD ["serve"]
