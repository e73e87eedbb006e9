// Calls the administration routes with the operator's key.

const root = new URL(document.documentElement.dataset.api + "/", location.href);
const storageName = `bullpen-key ${root.pathname}`;
const jwt = /^eyJ[\w-]+\.[\w-]+\.[\w-]+$/;
const readTimeout = 15_000;

let key = tryStorage(storage => storage.getItem(storageName)) ?? null;

/** A call that failed. The status is 0 if no answer came. */
export class ApiError extends Error {
  constructor(status, message, problem = {}) {
    super(message);
    this.status = status;
    this.fields = Object.keys(problem.errors ?? {});
    this.keyHint = problem.keyHint;
  }
}

export const hasKey = () => key !== null;

export function setKey(value) {
  key = value;
  tryStorage(storage => value === null ? storage.removeItem(storageName) : storage.setItem(storageName, value));
}

/** A template tag that keeps each value inside one segment of the path. */
export function path(literals, ...values) {
  // The browser would resolve these away, and so call the route for a whole type.
  const unsendable = values.find(value => ["", ".", ".."].includes(value));
  if (unsendable !== undefined) throw new Error(`"${unsendable}" cannot be sent as a name or key.`);
  return String.raw(literals, ...values.map(encodeURIComponent));
}

/** Given a node, any other refuses the call. */
export async function call(method, route, body, node) {
  // The first header makes cookie sign-in answer 401 instead of redirecting.
  const headers = { "X-Requested-With": "XMLHttpRequest" };
  if (body) headers["Content-Type"] = "application/json";
  if (node) headers["X-Cache-Node"] = encodeURIComponent(node);
  if (hasKey()) Object.assign(headers, jwt.test(key) ? { Authorization: `Bearer ${key}` } : { "X-Api-Key": key });

  let response;
  try {
    response = await fetch(new URL(route, root), {
      method,
      headers,
      body: body && JSON.stringify(body),
      cache: "no-store",
      redirect: "manual",
      signal: method === "GET" ? AbortSignal.timeout(readTimeout) : null,
    });
  } catch {
    throw new ApiError(0, "The server does not answer.");
  }

  if (response.type === "opaqueredirect") throw new ApiError(401, "The application wants you to sign in.");
  if (response.status === 204) return null;
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  throw new ApiError(response.status, answer?.detail ?? describe(response), answer ?? {});
}

function describe({ status, ok }) {
  if (ok || status === 404) return `The cache's routes are not at ${root.pathname}. Check the paths given to MapBullpen and MapBullpenDashboard.`;
  if (status === 401) return "The key is missing or was not accepted.";
  return status === 403 ? "You are not allowed to do this." : `The server answered with status ${status}.`;
}

// A browser may forbid storage; the key then lasts until the page is reloaded.
function tryStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
