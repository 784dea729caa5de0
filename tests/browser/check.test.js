import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

import { cycle, oneEngine, project } from "./airline.js";
import { assertAccessible, go, rows, sees, settled, visit } from "./browser.js";
import { Server } from "./server.js";

const QUALIFICATION = "only once ΔTSFC is calibrated and the fuel model's approval is attached";

/** Its ΔTSFC of 3% has nothing behind it. */
async function doubtful(t) {
  const settings = project({ fleet: "<u>A</u>" }).replace("tsfc_gain_percent = 1.0", "tsfc_gain_percent = 3.0");
  return (await Server.create(t, settings, oneEngine("577001", "<u>A</u>"))).start();
}

test("the tonnes in question stand beside the total, and an explanation moves them", async (t) => {
  const server = await doubtful(t);
  const { in_question_t, findings } = await server.json("v1/years/2024/check");
  const [tonnes, { id, tonnes_at_stake }] = [Number(in_question_t).toFixed(3), findings.find(({ code }) => code === "gain_unsupported")];
  const page = await visit(t, server, "overview?year=2024", { viewport: { width: 360, height: 740 } });
  assert.match(await page.locator(".headline").textContent(), new RegExp(`In question${tonnes} t CO₂.*Creditable0 t CO₂${QUALIFICATION}`));
  assert.equal(await page.locator(".evidence li", { hasText: "Missing" }).count(), 6);

  await page.getByRole("link", { name: /% of the reductions/ }).click();
  const card = page.locator(".doubt", { hasText: "Gain unsupported in <u>A</u>" });
  await card.getByText(`${Number(tonnes_at_stake).toFixed(3)} t at stake`).waitFor();
  assert.deepEqual((await rows(page, "Months of <u>A</u>"))[0].slice(0, 4), ["Cycles held", "0", "0", "10"]);
  await card.getByText("1 case").click();
  const [download] = await Promise.all([page.waitForEvent("download"), card.getByRole("button", { name: "Download CSV" }).click()]);
  assert.match(await readFile(await download.path(), "utf8"), new RegExp(`^finding,.*\\n${id},`));
  await assertAccessible(page);

  await server.run("accept", id, "--reason", "<s>Our study</s>");
  await card.getByText("<s>Our study</s>").waitFor();
  assert.equal(await page.locator("main :is(u, s)").count(), 0);
  await assertAccessible(page);
});

test("drift and a restatement are split by cause", async (t) => {
  const server = await doubtful(t);
  await server.run("freeze", "--year", "2024");
  await server.post([cycle("577001", 100)]);
  const page = await visit(t, server, "findings?year=2024");
  const drift = await rows(page, "What has moved since the snapshot");
  assert.match(drift[0].slice(2, 5).join(" "), /^\+0\.\d+ 0\.000 0\.000$/);
  await server.run("freeze", "--year", "2024", "--restate", "--reason", "A late flight");
  await sees(page, "What the last restatement moved");
  assert.deepEqual(await rows(page, "What the last restatement moved"), drift);
  await assertAccessible(page);
  await go(page, "ledger");
  await sees(page, "creditable only with ΔTSFC calibrated");
});

test("a slow check is waited for, and an outdated one is asked for again", async (t) => {
  const server = await doubtful(t);
  const check = await server.json("v1/years/2024/check");
  const page = await visit(t, server, "fleet", { expected: /status of 503/ });
  const answers = [{ status: 503, json: { detail: "the year is still being checked" } }, { json: { ...check, outdated: true } }];
  await page.route(/\/check\?/, (route) => (answers.length ? route.fulfill(answers.shift()) : route.continue()));
  await go(page, "overview?year=2024");
  await sees(page, "The year is still being checked");
  await sees(page, "subject to the evidence");
  await go(page, "findings?year=2024");
  await sees(page, "A newer check is being worked out");
  await page.getByText("A newer check is being worked out").waitFor({ state: "detached" });
  await settled(page);
});
