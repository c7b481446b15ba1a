const key = `certwright-token ${location.pathname}`;
let token = kept(storage => storage.getItem(key));

/** Raises "unauthorized" when the server stops accepting the caller. */
export const session = new EventTarget();

// A browser that forbids storage still gets to sign in, until it reloads.
function kept(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export const hasToken = () => Boolean(token);

export function setToken(value) {
  token = value;
  kept(storage => value ? storage.setItem(key, value) : storage.removeItem(key));
}

export const sitePath = (subject, action) => `sites/${encodeURIComponent(subject)}${action ? `/${action}` : ""}`;

/** Gives the reply's JSON or text. What it throws has a message for the user, and the status. */
export async function api(path, { method = "GET", body, signal } = {}) {
  const sent = token;
  const headers = { ...(sent && { Authorization: `Bearer ${sent}` }), ...(body && { "Content-Type": "application/json" }) };
  const response = await fetch(`../api/v1/${path}`, { method, headers, signal, body: body && JSON.stringify(body), redirect: "manual" })
    .catch(error => { throw signal?.aborted ? error : new Error("The server cannot be reached."); });
  const reply = response.headers.get("Content-Type")?.includes("json") ? await response.json() : await response.text();
  if (sent !== token) throw new DOMException("The user has changed.", "AbortError");
  if (response.ok) return reply;

  // A host that signs its users in by cookie answers with a redirect to its own page.
  const status = response.type === "opaqueredirect" ? 401 : response.status;
  const error = Object.assign(new Error(reply.detail ? `${reply.detail} ${reply.remedy?.replaceAll("`", "") ?? ""}` : `The server refused this (${status}).`), { status });
  if (status === 401) session.dispatchEvent(new CustomEvent("unauthorized", { detail: sent ? error.message : "" }));
  throw error;
}
