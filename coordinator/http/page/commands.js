// The commands that the page suggests, each with this coordinator's address.
import { ask } from "./api.js";
import { element, find, setText, update } from "./dom.js";

let access = null; // the reply of api/connect

const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replace(/'/g, "'\\''")}'`);

// An endpoint on every interface is reached by the name that reached this page.
const reachable = (endpoint) => endpoint.replace(/^tcp:\/\/(0\.0\.0\.0|\[::\]|\*):/, `tcp://${location.hostname}:`);

export function showCommand(node, text, role = "writer") {
  const key = access.needs_key ? ["--key", `keys/${role}.key`] : [];
  const words = [...text.split(" "), "--connect", quoted(reachable(access.endpoint)), ...key];
  update(node, words.flatMap((word) => [document.createTextNode(" "), element("span", word)]).slice(1));
}

export async function learnAccess() {
  access = await ask("connect");
}

export function showCommands() {
  for (const node of document.querySelectorAll("[data-command]")) {
    showCommand(node, node.dataset.command, node.dataset.role);
  }
  const local = /^(ipc:|tcp:\/\/(127\.|\[::1\]|localhost:))/.test(access.endpoint);
  setText(find("#where"), (local ? "Run these on the coordinator’s machine." : "Run these on any machine that reaches it.")
    + (access.needs_key ? " The key files are those that sketchmill keygen made for it." : ""));
}
