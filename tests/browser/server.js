// A ledger in a scratch folder, and the real binary serving it.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const ROOT = resolve(import.meta.dirname, "../..");
export const BINARY = resolve(ROOT, process.env.WASHLEDGER ?? "target/debug/washledger");

export class Server {
  address = "127.0.0.1:0";

  /** An empty folder. The server is stopped, and the folder removed, when the test `t` ends. */
  static async empty(t) {
    const server = new Server();
    server.folder = await mkdtemp(join(tmpdir(), "washledger-browser-"));
    t.after(async () => {
      await server.stop();
      await rm(server.folder, { recursive: true });
    });
    return server;
  }

  static async create(t, project, events = []) {
    const server = await Server.empty(t);
    await server.run("init", await server.file("project.toml", project));
    if (events.length) await server.run("import", await server.file("events.jsonl", events.map((event) => JSON.stringify(event)).join("\n")));
    server.admin = await server.token("chief", "admin");
    return server;
  }

  async file(name, content) {
    await writeFile(join(this.folder, name), content);
    return join(this.folder, name);
  }

  async run(...words) {
    const { stdout } = await promisify(execFile)(BINARY, [...words, "--ledger", "ledger"], { cwd: this.folder });
    return stdout.trim();
  }

  token(name, role) {
    return this.run("token", "create", name, "--role", role);
  }

  start(...flags) {
    return this.launch(["serve", "--ledger", "ledger", ...flags]);
  }

  /** Runs a `serve` command on a free port. A second start listens where the first did. */
  async launch(words) {
    this.process = spawn(BINARY, [...words, "--listen", this.address], { cwd: this.folder, env: { ...process.env, RUST_LOG: "info" }, stdio: ["ignore", "pipe", "pipe"] });
    let said = "";
    this.address = await new Promise((found, failed) => {
      this.process.once("exit", () => failed(new Error(`the server stopped: ${said}`)));
      createInterface(this.process.stderr).on("line", (line) => {
        said += `${line}\n`;
        const address = /listening on http:\/\/([\d.:]+)/.exec(line)?.[1];
        if (address) found(address);
      });
    });
    this.url = `http://${this.address}/`;
    return this;
  }

  /** What follows the #/ in the link that it printed for setting up. */
  async setupAddress() {
    for await (const line of createInterface(this.process.stdout)) if (line.includes(`${this.url}#/`)) return line.split("#/")[1];
  }

  async stop() {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
  }

  request(path, options) {
    return fetch(this.url + path, { ...options, headers: { Authorization: `Bearer ${this.admin}`, Connection: "close" } });
  }

  async json(path, options) {
    const response = await this.request(path, options);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  }

  post(events) {
    return this.json("v1/events", { method: "POST", body: JSON.stringify(events) });
  }
}
