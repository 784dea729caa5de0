// What the page on show has asked of the server, kept fresh without pressing the server hard.

import { Problem, request } from "./api.js";
import { redraw } from "./dom.js";
import { follow, live } from "./stream.js";

/** An answer rests for this many times as long as it took, so a slow request is seldom repeated. */
const REST_FACTOR = 20;

/**
 * @template T
 * @typedef {object} Asked
 * @property {T} [data]
 * @property {Problem} [problem]
 * @property {boolean} isOutdated The data are those of the slot's last request.
 * @property {number} logSize The log's size when it was sent.
 * @property {() => void} reload
 */

/** @typedef {Asked<any> & { path: string, connections: number, restsUntil: number, sending?: AbortController, timer?: number }} Slot */

/** @type {Map<string, Slot>} */
const slots = new Map();
/** @type {Set<string>} */
const wanted = new Set();

/**
 * What is known of `path` now. The page is drawn again when more is.
 * @param {string} path
 * @param {{ every?: number, slot?: string, isText?: boolean, isTimed?: boolean }} [options] `every` is the least seconds between two
 *   requests while the log grows, or at any time if it `isTimed`. Paths that share a `slot` show the last one's data until theirs come.
 * @returns {Asked<any>}
 */
export function ask(path, { every = 3, slot: name = path, isText = false, isTimed = false } = {}) {
  wanted.add(name);
  const slot = slots.get(name) ?? { path: "", logSize: 0, connections: 0, restsUntil: 0, isOutdated: false, reload() {} };
  slots.set(name, slot);
  slot.reload = () => send(slot, every, isText);
  const isBehind = isTimed || (slot.logSize !== live.logSize && every < Infinity) || slot.problem?.status === 503 || slot.data?.outdated;
  if (slot.path !== path) {
    Object.assign(slot, { path, isOutdated: true, problem: undefined });
    slot.reload();
  } else if (!slot.sending && live.connection === "live") {
    const rest = slot.restsUntil - performance.now();
    clearTimeout(slot.timer);
    if (slot.connections !== live.connections || (isBehind && rest <= 0)) slot.reload();
    else if (isBehind) slot.timer = setTimeout(redraw, rest);
  }
  return slot;
}

/** @param {Slot} slot @param {number} every @param {boolean} isText */
async function send(slot, every, isText) {
  slot.sending?.abort();
  const [sending, started] = [new AbortController(), performance.now()];
  Object.assign(slot, { sending, logSize: live.logSize, connections: live.connections });
  const outcome = await request(slot.path, { signal: sending.signal })
    .then(async (response) => ({ data: await (isText ? response.text() : response.json()), problem: undefined }))
    .catch((error) => {
      const problem = Problem.from(error);
      const isPassing = problem.status === 0 || problem.status >= 502;
      return { data: isPassing && !slot.isOutdated ? slot.data : undefined, problem };
    });
  if (sending.signal.aborted) return;
  // The stream would take until its next heartbeat to find that the token was revoked.
  if (outcome.problem?.status === 401 && live.session?.token) follow();
  const rest = Math.max((every < Infinity ? every : 3) * 1000, (performance.now() - started) * REST_FACTOR);
  Object.assign(slot, outcome, { sending: undefined, isOutdated: false, restsUntil: performance.now() + rest });
  redraw();
}

/** Forgets what the page has not asked for since the last call. */
export function forgetUnwanted() {
  for (const [name, slot] of slots) {
    if (wanted.has(name)) continue;
    slot.sending?.abort();
    slots.delete(name);
  }
  wanted.clear();
}

/** @returns {Asked<Status>} */
export const askStatus = () => ask("v1/status", { every: 2 });

/** @returns {Asked<Page<Fleet>>} */
export const askFleets = () => ask("v1/fleets?limit=1000", { every: 5 });

/** A source that is stuck is just what keeps the log from growing. @returns {Asked<SourceHealth[]>} */
export const askSources = () => ask("v1/sources", { every: 5, isTimed: true });
