import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cp } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";

import { oneEngine, project } from "./airline.js";
import { assertAccessible, go, sees, visit } from "./browser.js";
import { ROOT, Server } from "./server.js";

/** Starts a real witness that knows the server's log, and gives the path of a policy that asks for it. */
async function witnessPolicy(t, server) {
  const [script, folder] = [join(ROOT, "tests/witness"), join(server.folder, "registry")];
  const spare = createServer().listen(0, "127.0.0.1");
  await once(spare, "listening");
  const { port } = spare.address();
  await once(spare.close(), "close");
  execFileSync(script, [folder, "know", await server.run("key")], { stdio: "ignore" });
  const witness = spawn(script, [folder, "run", port], { stdio: ["ignore", "ignore", "pipe"] });
  t.after(() => witness.kill());
  for await (const line of createInterface(witness.stderr)) {
    const key = /vkey="?([^"\s]+)/.exec(line)?.[1];
    if (key) return server.file("policy", `witness registry ${key} http://127.0.0.1:${port}\nquorum registry\n`);
  }
  throw new Error("the witness stopped");
}

test("a witness's answer is on the ledger's page, and another history is an alarm on every page", async (t) => {
  const server = await Server.create(t, project(), oneEngine());
  const policy = await witnessPolicy(t, server);
  await cp(join(server.folder, "ledger"), join(server.folder, "stale"), { recursive: true });
  await server.start("--witness-policy", policy, "--witness-interval", "1");
  const page = await visit(t, server, "ledger");
  await sees(page, /entries were cosigned at/);
  await sees(page, /^Cosigned at/);
  await assertAccessible(page);

  await server.run("witness", "--policy", policy);
  await server.stop();
  await cp(join(server.folder, "stale"), join(server.folder, "ledger"), { recursive: true });
  await server.start("--witness-policy", policy);
  await go(page, "fleet");
  await sees(page, "The witness registry has seen another history");
  await assertAccessible(page);
});
