"""Real tables, written by their own libraries, on disk and in the loopback bucket."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pytest

from tests.storage.sources.support import read

FIRST_DAY = date(2026, 1, 1)


def payments(seed, rows=120, days=4):
    random = np.random.default_rng(seed)
    return pa.table(
        {
            "src": random.integers(0, 40, rows),
            "dst": random.integers(0, 40, rows),
            "amount": random.integers(0, 200, rows),
            "day": [FIRST_DAY + timedelta(int(n)) for n in random.integers(0, days, rows)],
        }
    )


def assert_rows(source, table, ids=("src", "dst"), **options):
    """The source gives just the table's rows, repeats included."""
    expected = list(zip(*(table[name].to_pylist() for name in ids), strict=True))
    assert sorted(read(source, **options).rows) == sorted(expected)


@dataclass
class Store:
    url: str
    options: dict  # For graphlets, for deltalake and for PyIceberg.
    delta: dict
    iceberg: dict


@pytest.fixture
def disk(tmp_path):
    return Store(str(tmp_path / "a lake"), {}, {}, {})


@pytest.fixture
def s3(bucket):
    endpoint, key, secret = (bucket.options[name] for name in ("endpoint_url", "key", "secret"))
    delta = {"AWS_ENDPOINT_URL": endpoint, "AWS_ACCESS_KEY_ID": key, "AWS_REGION": "us-east-1"}
    delta |= {"AWS_SECRET_ACCESS_KEY": secret, "AWS_ALLOW_HTTP": "true"}
    iceberg = {"s3.endpoint": endpoint, "s3.access-key-id": key, "s3.secret-access-key": secret}
    iceberg |= {"s3.region": "us-east-1", "py-io-impl": "pyiceberg.io.fsspec.FsspecFileIO"}
    return Store(bucket.url, bucket.options, delta, iceberg)


@pytest.fixture(params=["disk", "s3"])
def store(request):
    return request.getfixturevalue(request.param)
