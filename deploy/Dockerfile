# One image for the job, the scheduler and the workers. From the checkout's root:
#   docker build -f deploy/Dockerfile -t graphlets .
# BASE is any Debian-like image whose python3 is 3.11 or later and has the venv module.
ARG BASE=python:3.11-slim
FROM ${BASE}

ARG EXTRAS=s3
ENV PATH=/opt/graphlets/bin:/usr/local/bin:/usr/bin:/bin \
    NUMBA_CACHE_DIR=/var/cache/graphlets
# By default Dask's processes sample themselves so often that counting slows down.
ENV DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False \
    DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL=500ms

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY graphlets graphlets
# The kernels are stored for every processor of this architecture, so a run only reads them.
RUN python3 -m venv /opt/graphlets \
    && pip install --no-cache-dir -c constraints.txt ".[${EXTRAS}]" \
    && graphlets warmup \
    && /usr/sbin/useradd --uid 10001 --create-home graphlets

USER 10001
WORKDIR /home/graphlets
CMD ["graphlets", "--help"]
