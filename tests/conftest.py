import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
os.environ["AWS_RESPONSE_CHECKSUM_VALIDATION"] = "when_required"
# Otherwise gcsfs asks Google for a bucket's kind, whatever its endpoint is.
os.environ["GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT"] = "false"
os.environ.pop("DASK_SCHEDULER_ADDRESS", None)

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.command", "tests.servers"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real graphs beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        refuse = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        refuse("the real graphs in ../shared/data are absent")
    return folder
