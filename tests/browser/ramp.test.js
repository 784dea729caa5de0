import assert from "node:assert/strict";
import { test } from "node:test";

import { enrolment, project } from "./airline.js";
import { assertAccessible, go, press, sees, signIn, visit } from "./browser.js";
import { Server } from "./server.js";
import { upload } from "./upload.js";

const PHONE = { viewport: { width: 360, height: 740 }, timezoneId: "Europe/Berlin", expected: /status of 422|ERR_FAILED/ };

test("a wash from a phone is stored once, photo and all, however its connection fails", async (t) => {
  const install = (engine, position) => ({ type: "install", engine, tail: "G-ABCD", position, at: "2024-01-01T00:00:00Z" });
  const server = await Server.create(t, project(), [enrolment("577001"), enrolment("577002"), install("577001", 1), install("577002", 2)]);
  await server.start("--require-token");
  const office = await visit(t, server, `tokens?secret=${server.admin}`, PHONE);
  await office.getByLabel("Whose it is").fill("Night shift");
  await press(office, "Make the token");
  const token = await office.locator(".secret").textContent();
  await assertAccessible(office);
  const page = await visit(t, server, "wash", PHONE);
  await sees(page, "--role ingest");
  await sees(page, "A phone cannot open 127.0.0.1");
  await signIn(page, token);
  const record = async (position) => {
    const values = { "Tail": "g-abcd", "Time, in Europe/Berlin": "2024-06-01T05:00", "Release form number": "RTS-9", "Minutes it ran": "90", "Round trip, km": "0" };
    for (const [label, value] of Object.entries(values)) await page.getByLabel(label).fill(value);
    await page.getByLabel("Position").selectOption(position);
    await page.getByLabel("Photo").setInputFiles({ name: "form.jpg", mimeType: "image/jpeg", buffer: Buffer.from(`photo ${position}`) });
    await page.getByRole("button", { name: "Record the wash" }).click();
  };
  await record("3");
  await sees(page, "No engine was installed at position 3");
  await assertAccessible(page);

  // The first arrives, and its answer is lost. The second never arrives.
  await page.route(/v1\/washes\?/, async (route) => {
    if (route.request().url().includes("position=1")) await route.fetch();
    await route.abort();
  });
  for (const position of ["1", "2"]) {
    await record(position);
    await sees(page, `Not confirmed: G-ABCD, position ${position}`);
  }
  await page.unrouteAll();
  await page.reload();
  await sees(page, "Not confirmed");
  await assertAccessible(page);
  await page.getByRole("button", { name: "Send it again" }).first().click();
  await sees(page, "Recorded already, so nothing was added: G-ABCD, position 1, 1 Jun 2024, 03:00 UTC. That is engine 577001.");
  await page.locator("button:not([aria-busy])", { hasText: "Send it again" }).click();
  await sees(page, "Recorded: G-ABCD, position 2");
  await page.reload();
  await record("2");
  await sees(page, "Recorded already");
  assert.equal(await page.getByText("Not confirmed").count(), 0);

  // The month's sheet repeats one of them, and the same token uploads it.
  await go(page, "actions");
  await upload(page, await server.file("june.csv", "Reg,Position,Wash time,RTS form\nG-ABCD,1,2024-06-01 05:00,RTS-9\nG-ABCD,1,2024-06-20 05:00,RTS-10"), { zone: "Europe/Berlin" });

  const { events_by_type: { wash, generator_run, trip }, attachments } = await server.json("v1/status");
  const photos = await Promise.all(attachments.map(async ({ hash }) => (await server.request(`v1/files/${hash}`)).text()));
  assert.deepEqual([wash, generator_run, trip, photos], [3, 2, 2, ["photo 1", "photo 2"]]);

  await office.reload();
  await press(office, "Revoke Night shift");
  assert.ok(!(await office.content()).includes(token) && !JSON.stringify(await server.json("v1/tokens")).includes("blake3"));
  await press(office, "Yes, revoke Night shift");
  await sees(office, /^Revoked /);
  assert.equal((await fetch(`${server.url}v1/session`, { headers: { Authorization: `Bearer ${token}` } })).status, 401);
  await assert.rejects(server.json("v1/tokens?name=chief", { method: "DELETE" }), /the token that you are using/);
});
