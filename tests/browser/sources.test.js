import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";

import { oneEngine, project } from "./airline.js";
import { assertAccessible, go, sees, visit } from "./browser.js";
import { Server } from "./server.js";

test("a source that gets stuck is shown on every page, although the log stands still", async (t) => {
  const silent = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(silent, "listening");
  t.after(() => silent.close());
  const server = await Server.create(t, project(), oneEngine());
  await server.start("--kafka-brokers", `127.0.0.1:${silent.address().port}`, "--kafka-topic", "washes");
  const page = await visit(t, server);
  await sees(page, "The Kafka topic washes is stuck");
  await assertAccessible(page);
  await go(page, "fleet");
  await sees(page, "check the brokers");
});
