"""The main job in Polars, on JSON Lines or Parquet: python with_polars.py GLOB N T THREADS OUTPUT"""

import importlib
import os
import sys

shards, n, threshold, threads, output = sys.argv[1:]
# Polars reads this as it loads.
os.environ["POLARS_MAX_THREADS"] = threads
pl = importlib.import_module("polars")

if shards.endswith(".parquet"):
    records = pl.scan_parquet(shards)
else:
    records = pl.scan_ndjson(shards, schema={"text": pl.String})
lines = records.select(pl.col("text").str.split("\n")).explode("text", empty_as_null=False)
tokens = lines.select(token=pl.col("text").str.split(" "))
if n == "1":
    keys = tokens.explode("token", empty_as_null=False).filter(pl.col("token") != "").select(key="token")
else:
    last = int(n) - 1
    keys = (
        tokens.with_row_index("line")
        .explode("token", empty_as_null=False)
        .filter(pl.col("token") != "")
        .select(
            key=pl.concat_str([pl.col("token").shift(-offset) for offset in range(last + 1)], separator=" "),
            within_a_line=pl.col("line") == pl.col("line").shift(-last),
        )
        .filter("within_a_line")
    )
(
    keys.group_by("key")
    .len("times")
    .filter(pl.col("times") >= int(threshold))
    .sort("times", "key", descending=[True, False])
    .select("times", "key")
    .sink_csv(output, separator="\t", include_header=False, quote_style="never", engine="in-memory")
)
