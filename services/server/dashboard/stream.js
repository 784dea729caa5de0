// Follows the server's totals, and finds the server again when it is lost.

import { Problem, keepToken, request } from "./api.js";
import { redraw } from "./dom.js";

/** Two and a half of the server's heartbeats. */
const SILENCE_MS = 25_000;
const RETRY_MS = [500, 1000, 2000, 4000];
/** The totals can change hundreds of times a second. */
const SHOW_EVERY_MS = 250;

export const live = {
  /** @type {"connecting" | "live" | "lost" | "closed"} */
  connection: "connecting",
  /** How many times it has connected. */
  connections: 0,
  /** @type {Session | null} */
  session: null,
  wasRevoked: false,
  /** @type {YearReport[] | null} */
  years: null,
  logSize: 0,
  heardAt: new Date(),
};

let following = new AbortController();

/** Starts afresh, with the token that is now kept. */
export async function follow() {
  following.abort();
  const { signal } = (following = new AbortController());
  for (let failures = 0; !signal.aborted; failures++) {
    const connections = live.connections;
    try {
      if (!(await listen(signal))) return;
    } catch (error) {
      if (!signal.aborted && error instanceof Problem && error.status === 401) {
        keepToken(null);
        live.wasRevoked = true;
        continue;
      }
    }
    if (signal.aborted) return;
    if (live.connections > connections) failures = 0;
    live.connection = "lost";
    redraw();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS[Math.min(failures, RETRY_MS.length - 1)]));
  }
}

/** Returns when the stream ends; false if this visitor may not read it. @param {AbortSignal} stop */
async function listen(stop) {
  const silence = new AbortController();
  const signal = AbortSignal.any([stop, silence.signal]);
  let watchdog = setTimeout(() => silence.abort(), SILENCE_MS);
  live.session = await (await request("v1/session", { signal })).json();
  redraw();
  if (!live.session?.may_read) {
    Object.assign(live, { connection: "closed", years: null });
    return false;
  }
  const response = await request("v1/stream", { signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  Object.assign(live, { connection: "live", connections: live.connections + 1 });
  for (let rest = "", chunk; (chunk = await reader?.read()) && !chunk.done; ) {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => silence.abort(), SILENCE_MS);
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    heard(lines.findLast((line) => line.startsWith("data:"))?.slice("data:".length));
  }
  return true;
}

/** @type {string | undefined} */
let unshown;
let isResting = false;

/** @param {string | undefined} data Absent from a heartbeat. */
function heard(data) {
  live.heardAt = new Date();
  unshown = data ?? unshown;
  if (!isResting) show();
}

function show() {
  redraw();
  isResting = unshown !== undefined;
  if (unshown === undefined) return;
  const totals = JSON.parse(unshown);
  [live.years, live.logSize, unshown] = [totals.years, totals.log_size, undefined];
  setTimeout(show, SHOW_EVERY_MS);
}
