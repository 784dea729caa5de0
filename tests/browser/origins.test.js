import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import { cycle, oneEngine, project } from "./airline.js";
import { browser, sees } from "./browser.js";
import { ROOT, Server } from "./server.js";

const EXAMPLE = await readFile(join(ROOT, "examples/live-totals.html"), "utf8");

/** Another origin, which serves the example. */
async function site(t) {
  const listener = createServer((_, response) => response.setHeader("content-type", "text/html").end(EXAMPLE)).listen(0, "127.0.0.1");
  await once(listener, "listening");
  t.after(() => listener.close().closeAllConnections());
  return `http://127.0.0.1:${listener.address().port}`;
}

async function watch(t, origin, server, token = "", prepare = () => {}) {
  const page = await browser.newPage();
  t.after(() => page.close());
  await prepare(page);
  await page.goto(origin);
  await page.getByLabel("Server").fill(server.url.slice(0, -1));
  await page.getByLabel("Read token").fill(token);
  await page.keyboard.press("Enter");
  return page;
}

const seesTotal = async (page, server) => sees(page, `2024: ${(await server.json("v1/years/2024")).reductions_t} t`);

test("the example follows the totals from a listed origin, which cannot write, and from no other", async (t) => {
  assert.ok(EXAMPLE.trim().split("\n").length <= 20);
  const [listed, other] = [await site(t), await site(t)];
  const server = await (await Server.create(t, project(), oneEngine())).start("--allow-origin", listed);
  const page = await watch(t, listed, server);
  await seesTotal(page, server);
  await server.post([cycle("577001", 100)]);
  await seesTotal(page, server);
  await sees(await watch(t, other, server), "does not allow this origin");

  const { log_size } = await server.json("v1/status");
  const write = ([url, token, body]) => fetch(`${url}v1/events`, { method: "POST", headers: { Authorization: `Bearer ${token}` }, body }).catch(() => "refused");
  assert.equal(await page.evaluate(write, [server.url, server.admin, JSON.stringify(cycle("577001", 110))]), "refused");
  assert.equal((await server.json("v1/status")).log_size, log_size);
});

test("with a token, the example outlasts its ticket, keeps the token out of addresses, and stops when it is revoked", async (t) => {
  const listed = await site(t);
  const server = await (await Server.create(t, project(), oneEngine())).start("--allow-origin", listed, "--require-token");
  const [token, addresses] = [await server.token("wall", "read"), []];
  let renewed;
  const page = await watch(t, listed, server, token, async (page) => {
    const firstStream = () => addresses.find((url) => url.includes("stream?ticket"));
    renewed = page.waitForResponse((response) => response.ok() && response.url().includes("stream?ticket") && response.url() !== firstStream());
    page.on("request", (request) => addresses.push(request.url()));
    await page.route(/ticket$/, (route) => route.continue({ url: `${route.request().url()}?seconds=2` }), { times: 1 });
  });
  await seesTotal(page, server);
  // The server looks at a stream's ticket again when it has something to send.
  let hours = 100;
  const flying = setInterval(() => server.post([cycle("577001", (hours += 3))]).catch(() => {}), 500);
  t.after(() => clearInterval(flying));
  await renewed;
  await server.run("token", "revoke", "wall");
  await sees(page, "the token is unknown or revoked");
  assert.deepEqual(addresses.filter((url) => url.includes(token.slice(3, 20))), []);
});
