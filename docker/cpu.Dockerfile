# docker build -f docker/cpu.Dockerfile -t tannery:cpu .
FROM python:3.11-bookworm AS build
COPY . /source
RUN TANNERY_TARGETS=all pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.11-slim-bookworm
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir "$(echo /wheels/*.whl)[cluster]"
WORKDIR /data
ENTRYPOINT ["tannery"]
