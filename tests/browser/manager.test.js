import assert from "node:assert/strict";
import { test } from "node:test";

import { cycle, cycles, enrolment, oneEngine, project, time, wash } from "./airline.js";
import { assertAccessible, go, rows, saved, sees, settled, signIn, visit } from "./browser.js";
import { Server } from "./server.js";

test("findings lead to voiding, attaching and explaining, and say what they cost", async (t) => {
  const settings = project().replace("tsfc_gain_percent = 1.0", "tsfc_gain_percent = 3.0");
  const unreleased = [enrolment("577002"), { type: "wash", id: "unsigned", engine: "577002", at: time(0) }, ...wash("577002", 0).slice(1), ...cycles("577002", 1, 10)];
  const server = await (await Server.create(t, settings, [...oneEngine(), ...unreleased, { type: "wash", id: "mistyped", engine: "999", at: time(0) }])).start();
  const finding = async (code) => (await server.json("v1/years/2024/check")).findings.find((own) => own.code === code);
  const page = await visit(t, server, "findings?year=2024&fuel_price=800&carbon_price=100&wash_cost=50");
  const lost = Number((await finding("wash_not_released")).tonnes_lost);
  assert.ok(lost > 1);
  assert.deepEqual((await rows(page, "Costs")).find(([name]) => name === "Wash not released").slice(1, 4), [lost.toFixed(3), (lost * 100).toFixed(0), "Lost until mended"]);
  assert.doesNotMatch(await page.locator("main").textContent(), /washledger (void|attach|accept|import|configure)/);

  await page.locator(".blocker").getByRole("link", { name: "mistyped" }).click();
  await page.getByRole("link", { name: "Void this event" }).click();
  await signIn(page, server.admin);
  await sees(page, "1 event would be voided");
  await page.getByLabel("Reason").fill("No such engine");
  await assertAccessible(page);
  assert.ok((await server.json("v1/years/2024")).blocked);
  await page.getByRole("button", { name: "Void 1 event" }).click();
  await sees(page, "Voided 1 event");
  await go(page, "findings?year=2024");
  await sees(page, "Nothing blocks 2024");

  await page.locator(".doubt", { hasText: "Gain unsupported" }).getByRole("link", { name: "Explain it" }).click();
  await page.getByLabel("Reason").fill("Our own study");
  await assertAccessible(page);
  await page.getByRole("button", { name: "Record the explanation" }).click();
  await sees(page, "Explained: gain unsupported");
  assert.equal((await finding("gain_unsupported")).explanation.reason, "Our own study");

  await go(page, "ledger?id=unsig");
  await page.getByRole("link", { name: "Attach a document" }).click();
  await page.getByLabel("Document", { exact: true }).setInputFiles(await server.file("form.txt", "signed"));
  await assertAccessible(page);
  await page.getByRole("button", { name: "Attach it" }).click();
  await sees(page, "Attached form.txt to unsigned");
  await go(page, "ledger?id=unsigned");
  assert.equal(await saved(page, "Download form.txt"), "signed");

  await go(page, "findings");
  await page.locator(".finding", { hasText: "Wash not released" }).getByText("1 case").click();
  await page.getByRole("link", { name: "Add its release form" }).click();
  for (const [label, value] of [["Release form number", "RTS-2"], ["Signed by", "Licence 12"], ["Time of signing", time(0.5).slice(0, 16)]]) await page.getByLabel(label).fill(value);
  await assertAccessible(page);
  const before = await server.json("v1/years/2024");
  await page.getByRole("button", { name: "Store the release" }).click();
  await sees(page, "Stored the release form RTS-2 for engine 577002");
  const after = await server.json("v1/years/2024");
  assert.deepEqual([after.findings.some(({ code }) => code === "wash_not_released"), (after.reductions_t - before.reductions_t).toFixed(3)], [false, lost.toFixed(3)]);

  // Nothing flew in 2025, but it is the year that needs attention.
  await server.post([{ type: "wash", engine: "999", at: "2025-05-01T00:00:00Z" }]);
  await go(page, "findings");
  await sees(page, "Tonnes in question in 2025");
});

test("a doubt's own advice voids its events, or attaches what supports it", async (t) => {
  const settings = project().replace("tsfc_gain_percent = 1.0", "tsfc_gain_percent = 3.0");
  const server = await (await Server.create(t, settings, [...oneEngine(), ...oneEngine("0577001")])).start();
  const page = await visit(t, server, "actions");
  await signIn(page, server.admin);
  await go(page, "findings?year=2024");
  await page.locator(".doubt", { hasText: "Gain unsupported" }).getByRole("link", { name: "Attach a document" }).click();
  await page.getByLabel("Document", { exact: true }).setInputFiles(await server.file("paper.txt", "study"));
  await page.getByRole("button", { name: "Attach it" }).click();
  await sees(page, "Attached paper.txt to fleet:a320");
  await go(page, "findings?year=2024");
  await page.getByRole("link", { name: "Void these events" }).first().click();
  await page.getByLabel("Reason").fill("One engine, spelt in two ways");
  await page.getByRole("button", { name: /^Void \d/ }).click();
  await sees(page, /^Voided \d/);
  const { findings, in_question_t } = await server.json("v1/years/2024/check");
  assert.equal(Number(in_question_t), 0, findings.map(({ code }) => code).join());
});

test("a drifted year has one headline, and savings are priced", async (t) => {
  const server = await (await Server.create(t, project(), oneEngine())).start();
  await server.run("freeze", "--year", "2024");
  await server.post([cycle("577001", 100)]);
  const { reductions_t, snapshot } = await server.json("v1/years/2024");
  const page = await visit(t, server, "overview?year=2024");
  assert.equal(await page.locator(".total").textContent(), `${Number(snapshot.reductions_t).toFixed(3)} t CO₂`);
  assert.match(await page.locator(".headline").textContent(), new RegExp(`drifted by \\+${Number(snapshot.drift_t).toFixed(3)} t`));
  assert.ok(!(await page.locator("main").textContent()).includes(Number(reductions_t).toFixed(3)));

  await page.getByLabel("Fuel, per tonne").fill("1000");
  await page.getByLabel("Washing one engine").fill("50");
  await page.keyboard.press("Enter");
  await go(page, "overview?year=2024");
  await page.reload();
  await settled(page);
  // The ten frozen cycles of 10 t, less 5% penetration, at a mean gain of 0.994%, save 0.944 t of fuel.
  assert.match(await saved(page, "Download CSV of Savings"), /^Year,Money saved,.*\r\n2024,894,3\.0,0,0\.9,1,944,0,-50\r\n/);
  await assertAccessible(page);
});

test("a table's CSV file has the rows of every page, and no formula", async (t) => {
  const formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", 'A"B;=C'];
  const serials = [...formulas, ...Array.from({ length: 1200 }, (_, index) => String(100_000 + index))];
  const server = await (await Server.create(t, project(), serials.map((serial) => enrolment(serial)))).start();
  const page = await visit(t, server, "fleet");
  const cells = (await saved(page, "Download CSV of Engines")).trim().split("\r\n").slice(1).map((line) => line.split(",")[0]);
  assert.equal(cells.length, serials.length);
  assert.deepEqual(cells.filter((cell) => !/^\d+$/.test(cell)), ["'+A1", "'-A1", "'=1+1", "'@SUM(A1)", '"A""B;=C"']);

  await go(page, "ledger?type=engine");
  const lines = (await saved(page, "Download CSV of Entries")).trim().split("\r\n");
  assert.equal(lines.length, serials.length + 1);
  assert.match(lines[1], /^\d{4},Engine,101199,2024-01-01 00:00,[^,]+,[0-9a-f-]{36},[0-9a-f]{64},/);
});
