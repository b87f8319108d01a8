// The address of a view: #/sketches/NAME?last=SECONDS&key=A&key=B. It is all in the fragment, so it needs no
// route, and works under any prefix.

// The sketch, range and keys that the address names; null for the overview.
export function currentView() {
  const [, name, query] = /^#\/sketches\/@?([^?]+)\??(.*)$/.exec(location.hash) || [];
  if (!name) {
    return null;
  }
  const parameters = new URLSearchParams(query);
  const last = /^[1-9]\d*$/.test(parameters.get("last")) ? Number(parameters.get("last")) : null;
  return { name: name.replace(/%3a/gi, ":"), last, keys: parameters.getAll("key").filter(Boolean) };
}

// A sketch's name has no character that would need escaping.
export function addressOf({ name, last, keys = [] }) {
  const query = String(new URLSearchParams([...(last ? [["last", last]] : []), ...keys.map((key) => ["key", key])]));
  return `#/sketches/${name}${query && "?"}${query}`;
}
