# docker build -f docker/cuda.Dockerfile -t tannery:cuda .
# docker run --gpus all tannery:cuda doctor
FROM python:3.11-bookworm AS build
COPY . /source
RUN TANNERY_TARGETS=all pip wheel --no-deps --wheel-dir /wheels /source

# The cuda12 extra brings NVRTC and the CUDA runtime. The container toolkit mounts the driver.
FROM python:3.11-slim-bookworm
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir "$(echo /wheels/*.whl)[cuda12,cluster]"
WORKDIR /data
ENTRYPOINT ["tannery"]
