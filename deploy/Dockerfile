# One image for the job, the scheduler and the workers. From the checkout's root:
#   docker build -f deploy/Dockerfile -t graphlets .
FROM python:3.11-slim

ARG EXTRAS=s3
ENV NUMBA_CACHE_DIR=/var/cache/graphlets

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY graphlets graphlets
RUN pip install --no-cache-dir -c constraints.txt ".[${EXTRAS}]"
RUN useradd --uid 10001 --create-home graphlets \
    && install -d -o graphlets /var/cache/graphlets

USER 10001
WORKDIR /home/graphlets
RUN graphlets warmup
CMD ["graphlets", "--help"]
