// What both peers are asked: node PEER.js INPUT N T THREADS OUTPUT, where INPUT is a file or a glob.
// A record of JSON Lines or Parquet has many lines in its `text`, and no n-gram crosses a line end.
/* eslint-env node */
"use strict";

const [input, n, threshold, threads, output] = process.argv.slice(2);
const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

module.exports = {
  input: quoted(input),
  format: input.endsWith(".parquet") ? "parquet" : input.includes("*.jsonl") ? "jsonl" : "text",
  n: Number(n),
  threshold: Number(threshold),
  threads: Number(threads),
  output: quoted(output),
};
