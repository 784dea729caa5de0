import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

import { tripFuel } from "./airline.js";
import { assertAccessible, go, press, save, sees, settled, signIn, visit } from "./browser.js";
import { Server } from "./server.js";

const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: "dark" };

async function fill(place, answers) {
  for (const [label, value] of Object.entries(answers)) await place.getByLabel(label, { exact: true }).fill(value);
}

async function describeProject(page) {
  await fill(page, { "Project name": "Example Air", "First day of crediting": "2024-01-01", "Last day of crediting": "2030-12-31" });
  await press(page, "Next");
  await sees(page, "Fleet 1");
}

test("setting up on a phone, with slips, a restart and a return the next day", async (t) => {
  const server = await (await Server.empty(t)).start();
  const first = await server.setupAddress();
  const options = { ...PHONE, expected: /status of (401|422)/ };
  const page = await visit(t, server, "", options);
  await sees(page, "Open the link from the terminal");
  await assertAccessible(page);
  await go(page, first);
  await press(page, "Next");
  await sees(page, "Project · Last day of crediting: This is missing");
  assert.equal(await page.locator("[aria-invalid]").count(), 3);
  await assertAccessible(page);
  await describeProject(page);
  await fill(page, { Name: "A320", "Fuel that a wash saves, %": "1,2" });

  await server.stop();
  await server.start();
  await page.reload();
  await sees(page, "Each start prints a new one");
  const second = await server.setupAddress();
  await go(page, second);
  await press(page, "Next");
  await page.getByRole("button", { name: "Type the points instead" }).waitFor();
  await press(page, "Next");
  await sees(page, "There is none yet. Fit one");
  await press(page, "Type the points instead");
  await fill(page, { "Hours, point 1": "1", "Fuel, point 1": "2800", "Hours, point 2": "3", "Fuel, point 2": "7200" });
  await press(page, "Next");
  await sees(page, "It is not said whose fuel the points give");

  await page.getByLabel("Fit it from your flights").setInputFiles({ name: "<b>vols.csv", mimeType: "text/csv", buffer: Buffer.from(tripFuel("Durée (min),Trip fuel")) });
  await page.getByLabel("The fuel in this file is that of").selectOption("2");
  await sees(page, "No column is known to hold the time");
  await page.getByLabel("Column of flight time").selectOption("Durée (min)");
  await sees(page, "states no unit");
  await page.getByLabel("Unit of fuel").selectOption("Kilograms");
  await page.getByRole("img", { name: "1,389 kg in 1 hours, and 4,579 kg in 3.9 hours" }).waitFor();
  assert.deepEqual([await page.locator(".dot").count(), await page.locator(".dot.hollow").count()], [61, 1]);
  await assertAccessible(page);
  await press(page, "Use this model");
  await press(page, "Next");
  await press(page, "Remove Generator 1");
  await assertAccessible(page);
  await press(page, "Remove Vehicle 1");
  await press(page, "Next");
  await fill(page, { "Your name": "Chief" });
  await assertAccessible(page);
  await press(page, "Create the ledger");
  const token = (await readFile(await save(page, server, "Download the token"), "utf8")).trim();
  await settled(page);
  await assertAccessible(page);
  server.admin = token;
  assert.equal((await server.json("v1/settings")).fleet[0].tsfc_gain_percent, "1.2");

  await server.stop();
  await server.start();
  const tomorrow = await page.context().newPage();
  await tomorrow.goto(`${server.url}#/actions`);
  await sees(tomorrow, "Signed in as Chief");
  await press(tomorrow, "Sign out");
  await sees(tomorrow, "Stay signed in");
  assert.equal(await tomorrow.evaluate(() => localStorage.getItem("washledger.token")), null);

  const elsewhere = await visit(t, server, second, options);
  await sees(elsewhere, "works only once");
  await signIn(elsewhere, token);
  await sees(elsewhere, "Go to the overview");
});
