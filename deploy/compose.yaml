# A trial on one machine: an S3 server, a scheduler, two workers, and a job on a generated graph.
#   docker compose -f deploy/compose.yaml run --build count
# No port is published. The keys are dummies, for this S3 server alone.
name: graphlets

x-graphlets: &graphlets
  image: graphlets
  pull_policy: never
  init: true
  environment:
    AWS_ENDPOINT_URL: http://s3:8333
    AWS_ACCESS_KEY_ID: DUMMYACCESSKEY000001
    AWS_SECRET_ACCESS_KEY: dummysecretkey00000000000000000000000001
    AWS_EC2_METADATA_DISABLED: "true"
    # rclone answers a ranged read with the whole object's checksum.
    AWS_RESPONSE_CHECKSUM_VALIDATION: when_required

services:
  s3:
    image: rclone/rclone:1
    entrypoint: [rclone]
    command:
      - serve
      - s3
      - /data
      - --addr=0.0.0.0:8333
      - --auth-key=DUMMYACCESSKEY000001,dummysecretkey00000000000000000000000001
    volumes:
      - lake:/data/lake

  scheduler:
    <<: *graphlets
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]

  worker:
    <<: *graphlets
    command: [dask, worker, "tcp://scheduler:8786", --nthreads=2, --memory-limit=4GiB, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
    depends_on: [scheduler]
    scale: 2

  generate:
    <<: *graphlets
    command: [graphlets, generate, chung-lu, --blocks=10, --overwrite, -o, "s3://lake/edges.parquet"]
    depends_on: [s3, scheduler]

  count:
    <<: *graphlets
    command:
      - graphlets
      - count
      - s3://lake/edges.parquet
      - --output=s3://lake/graphlets
      - --scheduler=tcp://scheduler:8786
      - --workers=2
      - --wait=120
      - --verify=100
      - --overwrite
    depends_on:
      worker:
        condition: service_started
      generate:
        condition: service_completed_successfully

volumes:
  lake:
