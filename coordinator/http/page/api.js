// Asking the coordinator. Paths are relative, so that the page also works under a proxy's prefix.

const PATIENCE_MS = 8000;
const TOKEN_ITEM = "sketchmill-token";

let token = null;
try {
  token = sessionStorage.getItem(TOKEN_ITEM);
} catch (storageIsBlocked) {
  // The token then lasts until a reload.
}

export const hasToken = () => token !== null;

export function setToken(text) {
  token = text;
  try {
    sessionStorage.setItem(TOKEN_ITEM, text);
  } catch (storageIsBlocked) {
    // As above.
  }
}

// POSTs `body` if there is one. A refusal throws an Error that has its `status`.
export async function ask(path, body) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), PATIENCE_MS);
  try {
    const response = await fetch(`api/${path}`, {
      method: body === undefined ? "GET" : "POST",
      headers: hasToken() ? { Authorization: `Bearer ${token}` } : {},
      body,
      signal: controller.signal,
    });
    if (response.ok) {
      return await response.json();
    }
    const { error } = await response.json().catch(() => ({ error: `HTTP status ${response.status}` }));
    throw Object.assign(new Error(error), { status: response.status });
  } catch (error) {
    throw error.status ? error : new Error("the coordinator does not answer");
  } finally {
    clearTimeout(timer);
  }
}

// A route of a sketch. `last` is a range of its window, in seconds.
export function sketchPath({ name, last }, route, ...parameters) {
  const query = [...parameters, last && `last=${last}`].filter(Boolean).join("&");
  return `sketches/${encodeURIComponent(name)}${route}${query && "?"}${query}`;
}
