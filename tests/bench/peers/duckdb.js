// The main job in DuckDB. The corpora hold no control characters, so U+0001 reads a line as one column.
/* eslint-env node */
"use strict";

const { DuckDBInstance } = require("@duckdb/node-api");
const job = require("./job.js");

const source = {
  text: `read_csv(${job.input}, columns = {line: 'VARCHAR'}, auto_detect = false, header = false,
                  delim = '\x01', quote = '', escape = '', max_line_size = 8000000)`,
  jsonl: `read_ndjson(${job.input}, columns = {text: 'VARCHAR'})`,
  parquet: `read_parquet(${job.input})`,
}[job.format];
const line = job.format === "text" ? "line" : "unnest(string_split(text, chr(10)))";
const pieces = `SELECT string_split(line, ' ') AS pieces FROM (SELECT ${line} AS line FROM ${source})`;
const tokens = `SELECT list_filter(pieces, lambda piece: piece <> '') AS tokens FROM (${pieces})`;
const ngram = [...Array(job.n).keys()].map((offset) => `tokens[place + ${offset}]`).join(", ' ', ");
const keys =
  job.n === 1
    ? `SELECT key FROM (SELECT unnest(pieces) AS key FROM (${pieces})) WHERE key <> ''`
    : `SELECT concat(${ngram}) AS key
       FROM (SELECT tokens, unnest(range(1, len(tokens) + 2 - ${job.n})) AS place FROM (${tokens}))`;

async function main() {
  const settings = { threads: String(job.threads), preserve_insertion_order: "false" };
  const connection = await (await DuckDBInstance.create(":memory:", settings)).connect();
  await connection.run(`
    COPY (SELECT count(*) AS times, key FROM (${keys})
          GROUP BY key HAVING times >= ${job.threshold} ORDER BY times DESC, key)
    TO ${job.output} (FORMAT csv, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE '')`);
}

main();
