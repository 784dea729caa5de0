import assert from "node:assert/strict";
import { readFile, readdir } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";

import { cycles, enrolment, oneEngine, project, time, trends, wash } from "./airline.js";
import { assertAccessible, go, rows, sees, settled, visit } from "./browser.js";
import { ROOT, Server } from "./server.js";

const PAGES = ["overview", "explain", "fleet", "plan", "calibration", "emissions", "findings", "ledger", "wash", "actions", "settings"];
const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: "dark" };

/** ACFC is 20. Engine 577001 passes it, and 577002 is modified. One wash is of an engine that is not enrolled. */
async function busyLedger(t) {
  const server = await Server.create(t, project({ acfc: 20 }), [
    enrolment("577001"), ...wash("577001", 0), ...cycles("577001", 1, 30), ...trends("577001", 0),
    enrolment("577002"), ...wash("577002", 0), ...cycles("577002", 1, 5), { type: "modification", engine: "577002", at: time(50) }, ...cycles("577002", 8000, 2),
    ...wash("999", 0),
  ]);
  await server.run("emissions", "simulate", "--out", "recordings");
  const [recording] = await readdir(join(server.folder, "recordings"));
  await server.run("emissions", "departure", join("recordings", recording), "--record", "--fleet", "A320", "--at", time(1), "--flight", "TA1");
  return server.start();
}

test("a ledger with something on every page", async (t) => {
  const server = await busyLedger(t);

  for (const [name, options] of Object.entries({ "wide and light": {}, "narrow and dark": PHONE })) {
    await t.test(`every page is accessible, ${name}`, async (t) => {
      const page = await visit(t, server, "", options);
      for (const address of [...PAGES, "engine?serial=577001"]) {
        await go(page, address);
        assert.doesNotMatch(await page.locator("main").innerHTML(), /undefined|NaN|\[object/, address);
        await assertAccessible(page);
      }
    });
  }

  await t.test("the pages show the ledger's figures", async (t) => {
    const page = await visit(t, server, "overview?year=2024");
    // 20 credited cycles of 10 t, less 5% penetration, at a mean gain of 0.5%.
    const [[, , fuel, washes, credited, overCap, progress]] = await rows(page, "Fleets");
    assert.deepEqual([fuel, washes, credited, overCap, progress], ["1.0", "2", "20", "10", "2 / 100"]);
    await page.getByText("Show as a table").click();
    assert.deepEqual((await rows(page, "Savings by month")).filter(([, tonnes]) => Number(tonnes)), [["Mar", "3.0"]]);

    await go(page, "engine?serial=577001");
    assert.deepEqual((await rows(page, "Wash cycles"))[0].slice(0, 5), ["1 Mar 2024", "ORD", "30", "20", "950"]);
    assert.equal(await page.locator(".over-cap title").textContent(), "10 cycles over the cap");
    await page.getByRole("link", { name: "Before and after" }).click();
    await sees(page, "It gained 1.200% by fuel flow, and 1.200% by EGT");
    await sees(page, "It cannot be applied yet");

    await go(page, "engine?serial=577002");
    assert.equal(await page.locator(".milestone title").textContent(), "Modification, 3 Mar 2024");
    assert.deepEqual((await server.json("v1/engines/577002")).cycles_by_year, { 2024: 5, 2025: 2 });
    assert.equal(await page.locator(".chart .rule").count(), 1);

    await go(page, "emissions?year=2024");
    assert.deepEqual((await rows(page, "Inventory by fleet"))[0].slice(0, 3), ["A320", "Trent 892", "35"]);
    assert.equal((await rows(page, "Recorded departures"))[0][1], "TA1");

    await go(page, "findings?year=2024");
    assert.match(await page.locator(".finding").first().textContent(), /Engine not enrolled.*Blocker.*What to do/);
    await page.getByRole("link", { name: "wash-999-0" }).click();
    await page.locator(".fields", { hasText: "RTS-1" }).waitFor();
  });

  await t.test("the plan takes prices, and calls itself a forecast", async (t) => {
    const page = await visit(t, server, "plan");
    await sees(page, "These are forecasts");
    await page.getByLabel("Fuel, per tonne").fill("800");
    await page.getByLabel("Washing one engine").fill("50");
    await page.keyboard.press("Enter");
    await page.waitForURL(/fuel_price=800&wash_cost=50/);
    await settled(page);
    const { fleets: [fleet] } = await server.json("v1/plan?fuel_price=800&wash_cost=50");
    assert.ok(fleet.interval_cycles < 20);
    assert.equal((await rows(page, "Forecast by fleet"))[0][1], String(fleet.interval_cycles));
    await go(page, "plan");
    assert.deepEqual((await rows(page, "Engines to wash")).map((row) => row[1]), (await server.json("v1/plan")).engines.filter(({ advice }) => advice === "wash_now").map(({ engine }) => engine));
  });

  await t.test("the keyboard sorts the fleet and opens an engine, and the address keeps the view", async (t) => {
    const page = await visit(t, server, "fleet?fleet=A320");
    await page.getByRole("link", { name: "Serial" }).press("Enter");
    await page.waitForURL(/descending/);
    await page.reload();
    await settled(page);
    assert.deepEqual((await rows(page, "Engines")).map(([serial]) => serial), ["577002", "577001"]);
    await page.getByLabel("Cap").selectOption("Over the cap");
    await sees(page, /^1 engine$/);
    await page.getByRole("link", { name: "577001" }).press("Enter");
    await page.locator("h1:focus", { hasText: "Engine 577001" }).waitFor();
  });

  await t.test("a wrong address gets a reason", async (t) => {
    const page = await visit(t, server, "", { expected: /status of 4/ });
    const reasons = { constructor: "No such page", "engine?serial=0": "is not an engine", "plan?fuel_price=1": "A price is missing", "fleet?from=900": "No engines match" };
    for (const [address, reason] of Object.entries(reasons)) {
      await go(page, address);
      await sees(page, reason);
    }
    const refused = ["calibration", "calibration?fleet=x", "calibration?fleet=A320&applied=true", "calibration/wash?id=", "plan?fleet=x", "plan?fuel_price=NaN&wash_cost=1",
      "years/1/progress", "years/9999/emissions", "years/2024/explanation?frozen=true", "years/2024/explanation?engine=x", "years/2024/explanation?fleet=x"];
    for (const path of refused) assert.match(String((await server.request(`v1/${path}`)).status), /^4/, path);
  });

  await t.test("the binary holds every file, and the page allows no other source", async () => {
    const folder = join(ROOT, "services/server/dashboard");
    for (const path of (await readdir(folder, { recursive: true })).filter((path) => /\.(js|css|svg)$/.test(path))) {
      assert.ok((await (await server.request(`assets/${path}`)).text()) === (await readFile(join(folder, path), "utf8")), path);
    }
    const policy = (await server.request("")).headers.get("content-security-policy");
    assert.match(policy, /default-src 'none'; script-src 'self'; style-src 'self';/);
  });
});

test("an empty ledger says what to do first, and every page opens", async (t) => {
  const page = await visit(t, await (await Server.create(t, project())).start());
  await sees(page, "Enrol your engines");
  await assertAccessible(page);
  for (const address of PAGES) {
    await go(page, address);
    assert.doesNotMatch(await page.locator("main").innerHTML(), /undefined|NaN|role="alert"/, address);
  }
});

test("markup in a name is shown as text", async (t) => {
  const [name, fleet, serial] = ["<img src=x onerror=alert(1)> Air", "<u>A&B</u>", "<S>1/2?#%</S>"];
  const page = await visit(t, await (await Server.create(t, project({ name, fleet }), oneEngine(serial, fleet))).start());
  assert.equal(await page.locator("h1").textContent(), name);
  assert.equal((await rows(page, "Fleets"))[0][0], fleet);
  for (const address of PAGES) {
    await go(page, address);
    assert.equal(await page.locator("main :is(img, u, s)").count(), 0, address);
  }
  await go(page, "fleet");
  await page.getByRole("link", { name: serial }).click();
  await sees(page, "TSFC gain over its life");
  assert.equal(await page.locator("h1").textContent(), `Engine ${serial}`);
});

test("10,000 engines are drawn a page at a time, and can be searched", async (t) => {
  const engines = Array.from({ length: 10_000 }, (_, index) => enrolment(String(100_000 + index)));
  const page = await visit(t, await (await Server.create(t, project(), engines)).start(), "fleet");
  await page.getByRole("link", { name: "Next" }).click();
  await sees(page, "26 to 50 of 10,000");
  await settled(page);
  const shown = await rows(page, "Engines");
  assert.deepEqual([shown.length, shown[0][0]], [25, "100025"]);
  await page.getByLabel("Serial or tail").fill("109999");
  await page.getByRole("link", { name: "109999" }).waitFor();
});
