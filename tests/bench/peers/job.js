// What both peers are asked: node PEER.js INPUT N T THREADS OUTPUT, where INPUT is a file or a glob.
/* eslint-env node */
"use strict";

const [input, n, threshold, threads, output] = process.argv.slice(2);
const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

module.exports = {
  input: quoted(input),
  n: Number(n),
  threshold: Number(threshold),
  threads: Number(threads),
  output: quoted(output),
};
