// The main job in ClickHouse. docs/performance.md lists the other queries that were tried.
/* eslint-env node */
"use strict";

const chdb = require("chdb");
const job = require("./job.js");

const format = { text: "LineAsString", jsonl: "JSONEachRow", parquet: "Parquet" }[job.format];
const piece = job.format === "text" || job.n === 1 ? "text" : "arrayJoin(splitByChar('\\n', text))";
const tokens = `SELECT splitByWhitespace(${piece}) AS tokens FROM file(${job.input}, ${format}, 'text String')`;
const keys =
  job.n === 1
    ? `SELECT arrayJoin(tokens) AS key FROM (${tokens})`
    : `SELECT arrayStringConcat(arrayJoin(arrayShingles(tokens, ${job.n})), ' ') AS key
       FROM (${tokens}) WHERE length(tokens) >= ${job.n}`;

// Each thread parses a shard of its own, in blocks that stay in its cache.
const forShards =
  job.format === "text"
    ? ""
    : "input_format_parallel_parsing = 0, max_block_size = 256, input_format_parquet_max_block_size = 256,";

// It never spills, and it reads with pread because a mapped input would count as its memory.
chdb.query(`
  INSERT INTO FUNCTION file(${job.output}, TSVRaw)
  SELECT count() AS times, key FROM (${keys})
  GROUP BY key HAVING times >= ${job.threshold} ORDER BY times DESC, key
  SETTINGS ${forShards} max_threads = ${job.threads}, storage_file_read_method = 'pread',
           max_bytes_ratio_before_external_group_by = 0, max_bytes_ratio_before_external_sort = 0`);
