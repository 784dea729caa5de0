import assert from "node:assert/strict";
import { test } from "node:test";

import { cycle, oneEngine, project, time } from "./airline.js";
import { assertAccessible, go, rows, save, sees, signIn, visit } from "./browser.js";
import { Server } from "./server.js";

test("a private ledger shows nothing until a good token is given, and nothing once it is revoked", async (t) => {
  const server = await Server.create(t, project(), oneEngine());
  const reader = await server.token("reader", "read");
  await server.start("--require-token");
  const page = await visit(t, server, "ledger", { expected: /status of 401/ });
  await sees(page, "Private ledger");
  await signIn(page, "wl_wrong");
  await sees(page, "The token is unknown or revoked");
  await assertAccessible(page);
  await signIn(page, reader);
  await sees(page, "Verifier key");
  await page.reload();
  for (const button of ["Receipt", "Download the bundle"]) await server.run("verify", await save(page, server, button), "--key", await server.run("key"));
  await go(page, "actions");
  await sees(page, "Uploading needs a token");

  await server.run("token", "revoke", "reader");
  await go(page, "overview");
  await sees(page, "you were signed out");
  await sees(page, "Private ledger");
  await signIn(page, server.admin);
  await sees(page, "Test Air");
  await page.getByRole("button", { name: "Sign out" }).click();
  await sees(page, "Private ledger");
});

test("an upload is shown before it is stored, and bad rows stop it unless they are skipped", async (t) => {
  const server = await (await Server.create(t, project(), oneEngine())).start();
  const page = await visit(t, server, "actions");
  await signIn(page, server.admin);
  const before = await server.json("v1/years/2024");
  const lines = ["ESN,Takeoff,Hours", `577001,${time(100)},2`, `577001,${time(110)},<b>two</b>`, `577001,${time(120)},2`];
  await page.getByLabel("File to upload").setInputFiles(await server.file("cycles.csv", lines.join("\n")));
  await sees(page, "1 row cannot be read");
  assert.equal(await page.locator(".stats div", { hasText: "New events" }).locator("dd").textContent(), "2held back by the invalid rows");
  const [[row, cause]] = await rows(page, "Invalid rows");
  assert.deepEqual([row, cause.includes("<b>two</b>")], ["3", true]);
  assert.equal(await page.getByRole("button", { name: /Commit/ }).count(), 0);

  await page.getByLabel("Skip invalid rows").check();
  await sees(page, "Nothing is stored yet");
  assert.deepEqual((await rows(page, "Preview of the file")).map(([row]) => row), ["2", "3 is invalid", "4"]);
  const [[, , promised]] = await rows(page, "Change by year");
  assert.deepEqual(await server.json("v1/years/2024"), before);
  await assertAccessible(page);

  await page.getByRole("button", { name: "Commit 2 events" }).click();
  await sees(page, "Stored 2 events from cycles.csv");
  const after = await server.json("v1/years/2024");
  assert.deepEqual([after.fleets[0].cycles_flown, Number(after.reductions_t).toFixed(3)], [12, promised]);
});

test("a year is frozen, drifts, and is restated with a reason", async (t) => {
  const server = await (await Server.create(t, project(), oneEngine())).start();
  const page = await visit(t, server, "actions?year=2024");
  await signIn(page, server.admin);
  await page.getByLabel("All of 2024’s data are in").check();
  await page.getByRole("button", { name: "Freeze 2024" }).click();
  await sees(page, "2024 is frozen, as revision 1");
  assert.match(await save(page, server, "Report"), /washledger-2024\.html$/);

  await server.post([cycle("577001", 100)]);
  await go(page, "overview");
  await sees(page, /2024 has drifted by \+0\.\d+ t/);
  await page.getByRole("link", { name: "restate it" }).click();
  await page.getByLabel("Why it is restated").fill("A late flight");
  await page.getByLabel("All of 2024’s data are in").check();
  await page.getByRole("button", { name: "Restate 2024" }).click();
  await sees(page, "2024 is frozen, as revision 2");
  await go(page, "ledger");
  assert.deepEqual((await rows(page, "Snapshots")).map((row) => row.slice(0, 2)), [["2024, revision 2", "FrozenA late flight"], ["2024, revision 1", "Replaced"]]);
});
