"""The warehouse page in a real Spark. It needs Java, so only `make test-spark` runs it."""

import os
import sys

import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession

import graphlets
from tests.warehouse.conftest import NIGHTS


@pytest.fixture(scope="module")
def spark(warehouse):
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.warehouse.dir": str(warehouse.folder / "spark"),
    }
    session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    # Spark's Delta connector is a download from Maven, so it gets the same rows as Parquet.
    pq.write_table(warehouse.payments, rows := str(warehouse.folder / "payments.parquet"))
    session.read.parquet(rows).createTempView("payments")
    for table in ("edges", "nodes"):
        definition = warehouse.blocks("sql")[0]
        warehouse.define(session.sql, definition, f"graphlet_{table}", f"graphlets/{table}")
    yield session
    session.stop()


def test_the_daily_layout_is_one_table(spark, warehouse):
    out = warehouse.folder / "graphlets"
    for table in ("global", "edges", "nodes"):
        found = dict(spark.read.parquet(str(out / table)).groupBy("day").count().collect())
        for night in NIGHTS:
            result = graphlets.read_result(out, partition={"day": night})
            rows = {"global": 237, "edges": result.num_edges, "nodes": result.num_nodes}
            assert found.pop(night) == rows[table] > 0
        assert not found


def test_the_sql(spark, warehouse):
    warehouse.check_queries(lambda query: spark.sql(query).collect())


def test_each_planted_group_leads_its_own_column(spark, warehouse):
    definition = warehouse.blocks("sql")[0]
    warehouse.check_planted_groups(spark, definition, lambda query: spark.sql(query).collect())


def test_a_spark_frame(spark, warehouse):
    warehouse.check_frame(spark)


def test_a_stream_that_spark_wrote_is_read_by_its_log(spark, tmp_path):
    (tmp_path / "in").mkdir()
    for batch in range(2):
        (tmp_path / f"in/{batch}.csv").write_text(f"{batch},9,a b\n")
        rows = spark.readStream.schema("src long, dst long, key string").csv(str(tmp_path / "in"))
        writer = rows.writeStream.option("checkpointLocation", str(tmp_path / "checkpoint"))
        writer.partitionBy("key").trigger(availableNow=True).start(
            f"{tmp_path}/t"
        ).awaitTermination()
    spark.sql("SELECT 5L AS src, 6L AS dst").write.parquet(str(tmp_path / "orphan"))
    for part in (tmp_path / "orphan").glob("part-*"):
        part.rename(tmp_path / "t/key=a b" / part.name)
    assert (
        graphlets.count(tmp_path / "t").num_edges
        == spark.read.parquet(f"{tmp_path}/t").count()
        == 2
    )
