// Requests to the server. The token goes in a header, and is kept for this tab alone, unless its owner asks to stay signed in.

const TOKEN_KEY = "washledger.token";
let token = stored(() => sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY)) ?? null;

/** A browser that blocks storage throws when it is touched. @template T @param {() => T} use */
export function stored(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** For this tab. A lasting token that is refused is not erased, since another ledger may be at this address for a while.
 * @param {string | null} secret */
export function keepToken(secret) {
  token = secret;
  stored(() => sessionStorage.setItem(TOKEN_KEY, secret ?? ""));
}

/** For every tab, and after the browser is closed. @param {string | null} secret */
export function keepLastingToken(secret) {
  stored(() => (secret ? localStorage.setItem(TOKEN_KEY, secret) : localStorage.removeItem(TOKEN_KEY)));
}

export class Problem extends Error {
  /** What is wrong with settings that were refused. @type {Fault[]} */
  faults = [];

  /** @param {number} status 0 if the server was not reached. @param {string} detail */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  /** @param {unknown} error */
  static from(error) {
    return error instanceof Problem ? error : new Problem(0, "The server did not answer.");
  }
}

/** @param {string} path @param {Query} query */
export function withQuery(path, query) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value == null || value === "" || value === false ? [] : [[name, String(value)]])),
  );
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** Throws unless it succeeds. @param {string} path @param {RequestInit} [options] */
export async function request(path, options = {}, secret = token) {
  const response = await fetch(path, { ...options, headers: secret ? { Authorization: `Bearer ${secret}` } : {} });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Problem(response.status, problem.detail ?? `The server answered with status ${response.status}.`), { faults: problem.faults ?? [] });
}

/** @param {string} path @param {BodyInit} body */
export async function post(path, body) {
  return (await request(path, { method: "POST", body })).json();
}

/** A plain link could not carry the token. @param {string} path @param {string} name */
export async function download(path, name) {
  save(await (await request(path)).blob(), name);
}

/** @param {Blob} content @param {string} name */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
